<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up induction loops for synthetic.net.xml: before the entry, between the ramps and after the exit. -->
<additional>
    <inductionLoop id="west_0" lane="main_0" pos="400" period="300" file="loops.xml"/>
    <inductionLoop id="west_1" lane="main_1" pos="400" period="300" file="loops.xml"/>
    <inductionLoop id="middle_0" lane="middle_0" pos="400" period="300" file="loops.xml"/>
    <inductionLoop id="middle_1" lane="middle_1" pos="400" period="300" file="loops.xml"/>
    <inductionLoop id="east_0" lane="bend_0" pos="400" period="300" file="loops.xml"/>
    <inductionLoop id="east_1" lane="bend_1" pos="400" period="300" file="loops.xml"/>
</additional>
