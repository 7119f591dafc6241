<?xml version="1.0" encoding="UTF-8"?>
<!-- Synthetic: loops for weave.net.xml. -->
<additional>
    <inductionLoop id="0.6_0" lane="weave_1" pos="92" period="60" file="loops.xml"/>
    <inductionLoop id="0.6_1" lane="weave_2" pos="93" period="60" file="loops.xml"/>
    <e1Detector id="end_0" lane="east_0" pos="-100" freq="60" file="loops.xml"/>
    <e1Detector id="end_1" lane="east_1" pos="-100" freq="60" file="loops.xml"/>
</additional>
