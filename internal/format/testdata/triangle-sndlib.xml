<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="Köln"><coordinates><x>6.96</x><y>50.94</y></coordinates></node>
   <node id="Bonn"><coordinates><x>7.1</x><y>50.73</y></coordinates></node>
   <node id="Düren"><coordinates><x>6.48</x><y>50.8</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1">
    <source>Köln</source><target>Bonn</target><setupCost>1200.0</setupCost>
    <additionalModules>
     <addModule><capacity>40.0</capacity><cost>30.0</cost></addModule>
     <addModule><capacity>10.0</capacity><cost>9.0</cost></addModule>
    </additionalModules>
   </link>
   <link id="L2">
    <source>Bonn</source><target>Düren</target><setupCost>80.0</setupCost>
    <additionalModules><addModule><capacity>10.0</capacity><cost>11.0</cost></addModule></additionalModules>
   </link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1">
   <source>Köln</source><target>Düren</target><demandValue>2.5</demandValue>
   <admissiblePaths><admissiblePath id="P1"><linkId>L1</linkId><linkId>L2</linkId></admissiblePath></admissiblePaths>
  </demand>
  <demand id="D2"><source>Bonn</source><target>Düren</target><demandValue>1300.0</demandValue><maxPathLength>4</maxPathLength></demand>
 </demands>
</network>
