<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201" xmlns:xhtml="http://www.w3.org/1999/xhtml">
<fileHeader productName="CODESYS"></fileHeader><types><dataTypes></dataTypes><pous><pou name="Main" pouType="program"><interface><localVars><variable name="go"><type><BOOL></BOOL></type></variable>
<variable name="vn"><type><BOOL></BOOL></type></variable>
<variable name="vp"><type><BOOL></BOOL></type></variable>
<variable name="v1"><type><BOOL></BOOL></type></variable>
<variable name="v0"><type><BOOL></BOOL></type></variable>
<variable name="vl"><type><BOOL></BOOL></type></variable>
<variable name="vd"><type><BOOL></BOOL></type></variable>
<variable name="n_runs"><type><INT></INT></type></variable>
<variable name="p_runs"><type><INT></INT></type></variable></localVars></interface><actions><action name="n"><body><ST><xhtml:p>n_runs := n_runs + 1;</xhtml:p></ST></body></action><action name="p"><body><ST><xhtml:p>p_runs := p_runs + 1;</xhtml:p></ST></body></action></actions><transitions></transitions><body><SFC>
<step localId="1" width="20" height="15" name="Idle" initialStep="true"><position x="10" y="20"></position><connectionPointIn></connectionPointIn></step>
<transition localId="2" width="20" height="15"><position x="10" y="40"></position><connectionPointIn><connection refLocalId="1"></connection></connectionPointIn><condition><inline name=""><ST><xhtml:p>go</xhtml:p></ST></inline></condition></transition>
<step localId="3" width="20" height="15" name="S1" initialStep="false"><position x="10" y="60"></position><connectionPointIn><connection refLocalId="2"></connection></connectionPointIn></step>
<actionBlock localId="4" width="20" height="15"><position x="10" y="80"></position><connectionPointIn><connection refLocalId="3"></connection></connectionPointIn><action qualifier="N"><reference name="vn"></reference></action><action qualifier="P"><reference name="vp"></reference></action><action qualifier="P1"><reference name="v1"></reference></action><action qualifier="P0"><reference name="v0"></reference></action><action qualifier="L" duration="T#20ms"><reference name="vl"></reference></action><action qualifier="D" duration="T#20ms"><reference name="vd"></reference></action><action qualifier="N"><reference name="n"></reference></action><action qualifier="P"><reference name="p"></reference></action></actionBlock>
<transition localId="5" width="20" height="15"><position x="10" y="100"></position><connectionPointIn><connection refLocalId="3"></connection></connectionPointIn><condition><inline name=""><ST><xhtml:p>S1.T &gt;= T#40ms</xhtml:p></ST></inline></condition></transition>
<step localId="6" width="20" height="15" name="S2" initialStep="false"><position x="10" y="120"></position><connectionPointIn><connection refLocalId="5"></connection></connectionPointIn></step>
<transition localId="7" width="20" height="15"><position x="10" y="140"></position><connectionPointIn><connection refLocalId="6"></connection></connectionPointIn><condition><inline name=""><ST><xhtml:p>TRUE</xhtml:p></ST></inline></condition></transition>
<step localId="8" width="20" height="15" name="S3" initialStep="false"><position x="10" y="160"></position><connectionPointIn><connection refLocalId="7"></connection></connectionPointIn></step>
<transition localId="9" width="20" height="15"><position x="10" y="180"></position><connectionPointIn><connection refLocalId="8"></connection></connectionPointIn><condition><inline name=""><ST><xhtml:p>TRUE</xhtml:p></ST></inline></condition></transition>
<step localId="10" width="20" height="15" name="S4" initialStep="false"><position x="10" y="200"></position><connectionPointIn><connection refLocalId="9"></connection></connectionPointIn></step>
</SFC></body></pou></pous></types><instances><configurations><configuration name="Config0"><resource name="Res0"><task name="task0" interval="T#10ms" priority="0"><pouInstance name="main" typeName="Main"></pouInstance></task></resource></configuration></configurations></instances></project>
