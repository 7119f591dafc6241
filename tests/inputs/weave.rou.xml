<?xml version="1.0" encoding="UTF-8"?>
<!-- Synthetic: traffic for weave.net.xml, written in each of SUMO's ways. -->
<routes>
    <vType id="car" length="4"/>
    <vType id="lorry" vClass="trailer" maxSpeed="25"/>
    <vTypeDistribution id="mix" vTypes="car lorry" probabilities="4 1"/>
    <route id="through" edges="west weave east"/>
    <routeDistribution id="from_west">
        <route refId="through" probability="3"/>
        <route id="exit" edges="west weave off" probability="1"/>
    </routeDistribution>
    <flow id="early" type="mix" route="from_west" begin="7:00:00" end="7:10:00" period="exp(0.5)"/>
    <flow id="late" type="mix" route="through" begin="25800" end="26400" vehsPerHour="900"/>
    <flow id="entry" type="car" from="on" to="east" begin="25200" period="10" number="120"/>
    <vehicle id="one" type="car" depart="25210">
        <route edges="on weave off"/>
        <stop lane="off_0" duration="10"/>
    </vehicle>
    <trip id="two" type="car" depart="25490" from="on" to="off"/>
    <trip id="short" type="car" depart="25500" from="weave" to="weave"/>
    <trip id="cyclist" type="DEFAULT_BIKETYPE" depart="25500" from="on" to="off"/>
</routes>
