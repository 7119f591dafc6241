<?xml version="1.0" encoding="UTF-8"?>

<!-- Synthetic, built by netconvert. -->
<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.00,0.00" convBoundary="0.00,0.00,2000.00,0.00" origBoundary="0.00,0.00,2000.00,0.00" projParameter="!"/>

    <edge id=":b_0" function="internal">
        <lane id=":b_0_0" index="0" speed="33.33" length="0.10" shape="1000.00,-4.80 1000.00,-4.80"/>
        <lane id=":b_0_1" index="1" speed="33.33" length="0.10" shape="1000.00,-1.60 1000.00,-1.60"/>
    </edge>

    <edge id="down" from="b" to="c" priority="-1">
        <lane id="down_0" index="0" speed="33.33" length="1000.00" shape="1000.00,-4.80 2000.00,-4.80"/>
        <lane id="down_1" index="1" speed="33.33" length="1000.00" shape="1000.00,-1.60 2000.00,-1.60"/>
    </edge>
    <edge id="up" from="a" to="b" priority="-1">
        <lane id="up_0" index="0" speed="33.33" length="1000.00" shape="0.00,-4.80 1000.00,-4.80"/>
        <lane id="up_1" index="1" speed="33.33" length="1000.00" shape="0.00,-1.60 1000.00,-1.60"/>
    </edge>

    <junction id="a" type="dead_end" x="0.00" y="0.00" incLanes="" intLanes="" shape="0.00,0.00 0.00,-6.40"/>
    <junction id="b" type="priority" x="1000.00" y="0.00" incLanes="up_0 up_1" intLanes=":b_0_0 :b_0_1" shape="1000.00,0.00 1000.00,-6.40 1000.00,0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="c" type="dead_end" x="2000.00" y="0.00" incLanes="down_0 down_1" intLanes="" shape="2000.00,-6.40 2000.00,0.00"/>

    <connection from="up" to="down" fromLane="0" toLane="0" via=":b_0_0" dir="s" state="M"/>
    <connection from="up" to="down" fromLane="1" toLane="1" via=":b_0_1" dir="s" state="M"/>

    <connection from=":b_0" to="down" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":b_0" to="down" fromLane="1" toLane="1" dir="s" state="M"/>

</net>
