<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201" xmlns:xhtml="http://www.w3.org/1999/xhtml">
<fileHeader productName="Unnamed"></fileHeader><types><dataTypes></dataTypes><pous><pou name="Main" pouType="program"><interface><localVars><variable name="a"><type><BOOL></BOOL></type></variable>
<variable name="b"><type><BOOL></BOOL></type></variable>
<variable name="n"><type><INT></INT></type></variable>
<variable name="t"><type><derived name="TON"></derived></type></variable></localVars></interface><actions></actions><transitions></transitions><body><LD>
<leftPowerRail localId="1" width="20" height="15"><position x="10" y="20"></position></leftPowerRail>
<contact localId="2" width="20" height="15" edge="rising"><position x="10" y="40"></position><connectionPointIn><connection refLocalId="1"></connection></connectionPointIn><variable>a</variable></contact>
<contact localId="3" width="20" height="15"><position x="10" y="60"></position><connectionPointIn><connection refLocalId="1"></connection></connectionPointIn><variable>b</variable></contact>
<inVariable localId="4" width="20" height="15"><position x="10" y="80"></position><expression>T#1s</expression></inVariable>
<block localId="5" width="20" height="15" typeName="TON" instanceName="t"><position x="10" y="100"></position><inputVariables><variable formalParameter="EN"><connectionPointIn><connection refLocalId="2"></connection></connectionPointIn></variable><variable formalParameter="IN"><connectionPointIn><connection refLocalId="2"></connection><connection refLocalId="3"></connection></connectionPointIn></variable><variable formalParameter="PT"><connectionPointIn><connection refLocalId="4"></connection></connectionPointIn></variable></inputVariables><outputVariables><variable formalParameter="ENO"><connectionPointOut></connectionPointOut></variable><variable formalParameter="Q"><connectionPointOut></connectionPointOut></variable></outputVariables></block>
<coil localId="6" width="20" height="15" storage="set"><position x="10" y="120"></position><connectionPointIn><connection refLocalId="5" formalParameter="Q"></connection></connectionPointIn><variable>b</variable></coil>
<jump localId="7" width="20" height="15" label="l"><position x="10" y="140"></position><connectionPointIn><connection refLocalId="2"></connection></connectionPointIn></jump>
<label localId="8" width="20" height="15" label="l"><position x="10" y="160"></position></label>
<inVariable localId="9" width="20" height="15"><position x="10" y="180"></position><expression>n</expression></inVariable>
<block localId="10" width="20" height="15" typeName="ADD"><position x="10" y="200"></position><inputVariables><variable formalParameter="IN1"><connectionPointIn><connection refLocalId="10" formalParameter="OUT"></connection></connectionPointIn></variable><variable formalParameter="IN2"><connectionPointIn><connection refLocalId="9"></connection></connectionPointIn></variable></inputVariables><outputVariables><variable formalParameter="OUT"><connectionPointOut></connectionPointOut></variable></outputVariables></block>
<connector localId="11" width="20" height="15" name="c"><position x="10" y="220"></position><connectionPointIn><connection refLocalId="10"></connection></connectionPointIn></connector>
<continuation localId="12" width="20" height="15" name="c"><position x="10" y="240"></position></continuation>
<outVariable localId="13" width="20" height="15"><position x="10" y="260"></position><connectionPointIn><connection refLocalId="12"></connection></connectionPointIn><expression>n</expression></outVariable>
</LD></body></pou></pous></types><instances><configurations><configuration name="Config0"><resource name="Res0"><task name="task0" interval="T#10ms" priority="0"><pouInstance name="main" typeName="Main"></pouInstance></task></resource></configuration></configurations></instances></project>
