<?xml version="1.0" encoding="UTF-8"?>
<!-- Synthetic: two lanes, and a weaving lane from an entry to an exit. -->
<net version="1.20">
    <location netOffset="0.00,0.00" projParameter="!"/>
    <edge id=":merge_0" function="internal">
        <lane id=":merge_0_0" index="0" speed="25" length="8" shape="500,-9 508,-8"/>
    </edge>
    <edge id=":merge_1" function="internal">
        <lane id=":merge_1_0" index="0" speed="25" length="8" shape="500,-4.8 508,-4.8"/>
        <lane id=":merge_1_1" index="1" speed="25" length="8" shape="500,-1.6 508,-1.6"/>
    </edge>
    <edge id=":diverge_0" function="internal">
        <lane id=":diverge_0_0" index="0" speed="25" length="8" shape="808,-8 816,-9"/>
    </edge>
    <edge id=":diverge_1" function="internal">
        <lane id=":diverge_1_0" index="0" speed="25" length="8" shape="808,-4.8 816,-4.8"/>
        <lane id=":diverge_1_1" index="1" speed="25" length="8" shape="808,-1.6 816,-1.6"/>
    </edge>
    <edge id="west" from="a" to="merge" priority="9">
        <lane id="west_0" index="0" speed="33.33" length="500" shape="0,-4.8 500,-4.8"/>
        <lane id="west_1" index="1" speed="33.33" length="500" shape="0,-1.6 500,-1.6"/>
    </edge>
    <edge id="weave" from="merge" to="diverge" priority="9">
        <lane id="weave_0" index="0" speed="27.78" length="300" shape="508,-8 808,-8"/>
        <lane id="weave_1" index="1" speed="27.78" length="300" shape="508,-4.8 808,-4.8"/>
        <lane id="weave_2" index="2" speed="27.78" length="300" shape="508,-1.6 808,-1.6"/>
    </edge>
    <edge id="east" from="diverge" to="b" priority="9">
        <lane id="east_0" index="0" speed="33.33" length="684" shape="816,-4.8 1500,-4.8"/>
        <lane id="east_1" index="1" speed="33.33" length="684" shape="816,-1.6 1500,-1.6"/>
    </edge>
    <edge id="on" from="c" to="merge" priority="3">
        <lane id="on_0" index="0" allow="pedestrian" speed="2" length="200" shape="304,-52 500,-12"/>
        <lane id="on_1" index="1" speed="22.22" length="200" shape="304,-49 500,-9"/>
    </edge>
    <edge id="off" from="diverge" to="d" priority="3">
        <lane id="off_0" index="0" speed="22.22" length="200" shape="816,-9 1012,-49"/>
    </edge>
    <connection from="on" to="weave" fromLane="1" toLane="0" via=":merge_0_0" dir="s" state="M"/>
    <connection from="west" to="weave" fromLane="0" toLane="1" via=":merge_1_0" dir="s" state="M"/>
    <connection from="west" to="weave" fromLane="1" toLane="2" via=":merge_1_1" dir="s" state="M"/>
    <connection from="weave" to="off" fromLane="0" toLane="0" via=":diverge_0_0" dir="s" state="M"/>
    <connection from="weave" to="east" fromLane="1" toLane="0" via=":diverge_1_0" dir="s" state="M"/>
    <connection from="weave" to="east" fromLane="2" toLane="1" via=":diverge_1_1" dir="s" state="M"/>
    <connection from=":merge_0" to="weave" fromLane="0" toLane="0" dir="s" state="M"/>
</net>
