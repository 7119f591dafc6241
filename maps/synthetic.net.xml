<?xml version="1.0" encoding="UTF-8"?>
<!-- A synthetic (made-up) carriageway with an entry, an exit and a bend, as a SUMO network to try `lanerisk import` on. -->
<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.5">
    <location netOffset="0.0,60.0" convBoundary="0.0,0.0,2513.3,338.6" origBoundary="0.0,-60.0,2513.3,278.6" projParameter="!"/>
    <edge id="bend" from="e" to="f" priority="2" shape="1900.0,60.0 2000.0,60.0 2025.0,60.6 2049.9,62.5 2074.7,65.6 2099.3,70.0 2123.7,75.5 2147.8,82.3 2171.4,90.3 2194.7,99.5 2217.5,109.8 2239.7,121.2 2261.3,133.7 2282.3,147.3 2302.6,162.0 2322.1,177.6 2513.3,338.6">
        <lane id="bend_0" index="0" speed="27.8" length="680.1" shape="1927.1,55.2 2000.1,55.2 2025.2,55.8 2050.4,57.7 2075.4,60.9 2100.3,65.3 2124.9,70.8 2149.2,77.7 2173.1,85.8 2196.6,95.1 2219.6,105.5 2242.0,117.0 2263.8,129.6 2285.0,143.3 2305.5,158.2 2325.1,173.9 2516.4,334.9"/>
        <lane id="bend_1" index="1" speed="27.8" length="680.1" shape="1927.1,58.4 2000.0,58.4 2025.1,59.0 2050.1,60.9 2074.9,64.0 2099.6,68.4 2124.1,73.9 2148.3,80.8 2172.0,88.8 2195.3,98.0 2218.2,108.4 2240.5,119.8 2262.1,132.3 2283.2,146.0 2303.6,160.7 2323.1,176.4 2514.3,337.4"/>
    </edge>
    <edge id="diverge" from="d" to="e" priority="2">
        <lane id="diverge_0" index="0" speed="27.8" length="231.1" shape="1704.0,52.0 1923.7,52.0"/>
        <lane id="diverge_1" index="1" speed="27.8" length="231.1" shape="1704.0,55.2 1923.7,55.2"/>
        <lane id="diverge_2" index="2" speed="27.8" length="231.1" shape="1704.0,58.4 1923.7,58.4"/>
    </edge>
    <edge id="entry" from="g" to="b" priority="1">
        <lane id="entry_0" index="0" speed="19.4" length="217.7" shape="450.3,13.4 663.0,51.7"/>
    </edge>
    <edge id="exit" from="e" to="h" priority="1">
        <lane id="exit_0" index="0" speed="19.4" length="221.0" shape="1927.0,51.6 2139.6,-1.6"/>
    </edge>
    <edge id="main" from="a" to="b" priority="2">
        <lane id="main_0" index="0" speed="27.8" length="670.2" shape="0.0,55.2 662.9,55.2"/>
        <lane id="main_1" index="1" speed="27.8" length="670.2" shape="0.0,58.4 662.9,58.4"/>
    </edge>
    <edge id="merge" from="b" to="c" priority="2">
        <lane id="merge_0" index="0" speed="27.8" length="291.2" acceleration="1" shape="666.2,52.0 946.0,52.0"/>
        <lane id="merge_1" index="1" speed="27.8" length="291.2" shape="666.2,55.2 946.0,55.2"/>
        <lane id="merge_2" index="2" speed="27.8" length="291.2" shape="666.2,58.4 946.0,58.4"/>
    </edge>
    <edge id="middle" from="c" to="d" priority="2">
        <lane id="middle_0" index="0" speed="27.8" length="750.0" shape="954.0,55.2 1696.0,55.2"/>
        <lane id="middle_1" index="1" speed="27.8" length="750.0" shape="954.0,58.4 1696.0,58.4"/>
    </edge>
    <junction id="a" type="dead_end" x="0.0" y="60.0" incLanes="" intLanes="" shape="0.0,60.0 0.0,53.6"/>
    <junction id="b" type="priority" x="700.0" y="60.0" incLanes="entry_0 main_0 main_1" intLanes="" shape="666.2,60.0 666.2,50.4 665.1,50.4 664.7,50.4 664.3,50.3 663.9,50.2 663.3,50.1 662.7,53.3 662.9,53.6 662.9,60.0">
        <request index="0" response="000" foes="000"/>
        <request index="1" response="000" foes="000"/>
        <request index="2" response="000" foes="000"/>
    </junction>
    <junction id="c" type="priority" x="950.0" y="60.0" incLanes="merge_0 merge_1 merge_2" intLanes="" shape="954.0,60.0 954.0,53.6 951.0,52.8 949.0,51.2 947.8,50.6 946.0,50.4 946.0,60.0">
        <request index="0" response="00" foes="00"/>
        <request index="1" response="00" foes="00"/>
    </junction>
    <junction id="d" type="priority" x="1700.0" y="60.0" incLanes="middle_0 middle_1" intLanes="" shape="1704.0,60.0 1704.0,50.4 1701.0,51.2 1699.0,52.8 1697.8,53.4 1696.0,53.6 1696.0,60.0">
        <request index="0" response="00" foes="00"/>
        <request index="1" response="00" foes="00"/>
    </junction>
    <junction id="e" type="priority" x="1900.0" y="60.0" incLanes="diverge_0 diverge_1 diverge_2" intLanes="" shape="1927.1,60.0 1927.1,53.6 1927.4,53.1 1926.7,50.0 1925.6,50.3 1925.2,50.4 1924.8,50.4 1924.3,50.4 1923.7,50.4 1923.7,60.0">
        <request index="0" response="000" foes="000"/>
        <request index="1" response="000" foes="000"/>
        <request index="2" response="000" foes="000"/>
    </junction>
    <junction id="f" type="dead_end" x="2513.3" y="338.6" incLanes="bend_0 bend_1" intLanes="" shape="2517.4,333.7 2513.3,338.6"/>
    <junction id="g" type="dead_end" x="450.0" y="15.0" incLanes="" intLanes="" shape="450.0,15.0 450.6,11.9"/>
    <junction id="h" type="dead_end" x="2140.0" y="0.0" incLanes="exit_0" intLanes="" shape="2139.2,-3.1 2140.0,-0.0"/>
    <connection from="diverge" to="exit" fromLane="0" toLane="0" dir="R" state="M"/>
    <connection from="diverge" to="bend" fromLane="1" toLane="0" dir="s" state="M"/>
    <connection from="diverge" to="bend" fromLane="2" toLane="1" dir="s" state="M"/>
    <connection from="entry" to="merge" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from="main" to="merge" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from="main" to="merge" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from="merge" to="middle" fromLane="1" toLane="0" dir="s" state="M"/>
    <connection from="merge" to="middle" fromLane="2" toLane="1" dir="s" state="M"/>
    <connection from="middle" to="diverge" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from="middle" to="diverge" fromLane="1" toLane="2" dir="s" state="M"/>
</net>
