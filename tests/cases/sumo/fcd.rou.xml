<routes>
 <vType id="t" vClass="trailer"/>
 <route id="r" edges="up down"/>
 <vehicle id="parked" route="r" depart="0" departPos="stop"><stop lane="up_0" endPos="600" duration="500" parking="true"/></vehicle>
 <vehicle id="parks" route="r" depart="0" departSpeed="max"><stop lane="up_0" endPos="200" duration="15" parking="true"/></vehicle>
 <vehicle id="stops" type="t" route="r" depart="2" departSpeed="max"><stop lane="up_0" endPos="300" duration="12"/></vehicle>
 <flow id="f" route="r" begin="5" end="30" period="6" departLane="best" departSpeed="max"/>
</routes>
