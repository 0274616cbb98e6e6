<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201" xmlns:xhtml="http://www.w3.org/1999/xhtml">
  <fileHeader companyName="pss4k" productName="Mixer" productVersion="1" creationDateTime="2026-01-01T00:00:00"/>
  <contentHeader name="Mixer">
    <coordinateInfo>
      <fbd>
        <scaling x="10" y="10"/>
      </fbd>
      <ld>
        <scaling x="10" y="10"/>
      </ld>
      <sfc>
        <scaling x="10" y="10"/>
      </sfc>
    </coordinateInfo>
  </contentHeader>
  <types>
    <dataTypes/>
    <pous>
      <pou name="Mixer" pouType="program">
        <interface>
          <localVars>
            <variable name="start">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="inlet">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="heater">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="stirrer">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="outlet">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="level">
              <type>
                <INT/>
              </type>
            </variable>
            <variable name="batches">
              <type>
                <DINT/>
              </type>
            </variable>
          </localVars>
        </interface>
        <actions>
          <action name="Pour">
            <body>
              <ST>
                <xhtml:p>level := level + 1;</xhtml:p>
              </ST>
            </body>
          </action>
          <action name="Empty">
            <body>
              <ST>
                <xhtml:p>level := level - 1;</xhtml:p>
              </ST>
            </body>
          </action>
          <action name="Count">
            <body>
              <ST>
                <xhtml:p>batches := batches + 1;</xhtml:p>
              </ST>
            </body>
          </action>
        </actions>
        <body>
          <SFC>
            <step localId="1" width="90" height="30" name="Idle" initialStep="true">
              <position x="75" y="20"/>
              <connectionPointOut formalParameter="">
                <relPosition x="45" y="30"/>
              </connectionPointOut>
            </step>
            <transition localId="2" width="20" height="2">
              <position x="110" y="85"/>
              <connectionPointIn>
                <relPosition x="10" y="0"/>
                <connection refLocalId="1">
                  <position x="120" y="85"/>
                  <position x="120" y="50"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="10" y="2"/>
              </connectionPointOut>
              <condition>
                <inline name="">
                  <ST>
                    <xhtml:p>start</xhtml:p>
                  </ST>
                </inline>
              </condition>
            </transition>
            <step localId="3" width="90" height="30" name="Fill" initialStep="false">
              <position x="75" y="120"/>
              <connectionPointIn>
                <relPosition x="45" y="0"/>
                <connection refLocalId="2">
                  <position x="120" y="120"/>
                  <position x="120" y="87"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut formalParameter="">
                <relPosition x="45" y="30"/>
              </connectionPointOut>
              <connectionPointOutAction formalParameter="">
                <relPosition x="90" y="15"/>
              </connectionPointOutAction>
            </step>
            <actionBlock localId="4" width="170" height="60">
              <position x="195" y="120"/>
              <connectionPointIn>
                <relPosition x="0" y="15"/>
                <connection refLocalId="3">
                  <position x="195" y="135"/>
                  <position x="165" y="135"/>
                </connection>
              </connectionPointIn>
              <action localId="0" qualifier="N">
                <relPosition x="0" y="0"/>
                <reference name="inlet"/>
              </action>
              <action localId="0" qualifier="N">
                <relPosition x="0" y="0"/>
                <reference name="Pour"/>
              </action>
            </actionBlock>
            <transition localId="5" width="20" height="2">
              <position x="110" y="205"/>
              <connectionPointIn>
                <relPosition x="10" y="0"/>
                <connection refLocalId="3">
                  <position x="120" y="205"/>
                  <position x="120" y="150"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="10" y="2"/>
              </connectionPointOut>
              <condition>
                <inline name="">
                  <ST>
                    <xhtml:p>level &gt;= 100</xhtml:p>
                  </ST>
                </inline>
              </condition>
            </transition>
            <simultaneousDivergence localId="6" width="340" height="3">
              <position x="120" y="230"/>
              <connectionPointIn>
                <relPosition x="0" y="0"/>
                <connection refLocalId="5">
                  <position x="120" y="230"/>
                  <position x="120" y="207"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut formalParameter="">
                <relPosition x="0" y="3"/>
              </connectionPointOut>
              <connectionPointOut formalParameter="">
                <relPosition x="340" y="3"/>
              </connectionPointOut>
            </simultaneousDivergence>
            <step localId="7" width="90" height="30" name="Heat" initialStep="false">
              <position x="75" y="260"/>
              <connectionPointIn>
                <relPosition x="45" y="0"/>
                <connection refLocalId="6">
                  <position x="120" y="260"/>
                  <position x="120" y="233"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut formalParameter="">
                <relPosition x="45" y="30"/>
              </connectionPointOut>
              <connectionPointOutAction formalParameter="">
                <relPosition x="90" y="15"/>
              </connectionPointOutAction>
            </step>
            <actionBlock localId="8" width="170" height="30">
              <position x="195" y="260"/>
              <connectionPointIn>
                <relPosition x="0" y="15"/>
                <connection refLocalId="7">
                  <position x="195" y="275"/>
                  <position x="165" y="275"/>
                </connection>
              </connectionPointIn>
              <action localId="0" qualifier="N">
                <relPosition x="0" y="0"/>
                <reference name="heater"/>
              </action>
            </actionBlock>
            <step localId="9" width="90" height="30" name="Stir" initialStep="false">
              <position x="415" y="260"/>
              <connectionPointIn>
                <relPosition x="45" y="0"/>
                <connection refLocalId="6" formalParameter="">
                  <position x="460" y="260"/>
                  <position x="460" y="233"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut formalParameter="">
                <relPosition x="45" y="30"/>
              </connectionPointOut>
              <connectionPointOutAction formalParameter="">
                <relPosition x="90" y="15"/>
              </connectionPointOutAction>
            </step>
            <actionBlock localId="10" width="170" height="30">
              <position x="535" y="260"/>
              <connectionPointIn>
                <relPosition x="0" y="15"/>
                <connection refLocalId="9">
                  <position x="535" y="275"/>
                  <position x="505" y="275"/>
                </connection>
              </connectionPointIn>
              <action localId="0" qualifier="D" duration="T#1s">
                <relPosition x="0" y="0"/>
                <reference name="stirrer"/>
              </action>
            </actionBlock>
            <transition localId="11" width="20" height="2">
              <position x="110" y="325"/>
              <connectionPointIn>
                <relPosition x="10" y="0"/>
                <connection refLocalId="7">
                  <position x="120" y="325"/>
                  <position x="120" y="290"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="10" y="2"/>
              </connectionPointOut>
              <condition>
                <inline name="">
                  <ST>
                    <xhtml:p>Heat.T &gt;= T#5s</xhtml:p>
                  </ST>
                </inline>
              </condition>
            </transition>
            <step localId="12" width="90" height="30" name="Warm" initialStep="false">
              <position x="75" y="360"/>
              <connectionPointIn>
                <relPosition x="45" y="0"/>
                <connection refLocalId="11">
                  <position x="120" y="360"/>
                  <position x="120" y="327"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut formalParameter="">
                <relPosition x="45" y="30"/>
              </connectionPointOut>
            </step>
            <simultaneousConvergence localId="13" width="340" height="3">
              <position x="120" y="420"/>
              <connectionPointIn>
                <relPosition x="0" y="0"/>
                <connection refLocalId="12">
                  <position x="120" y="420"/>
                  <position x="120" y="390"/>
                </connection>
              </connectionPointIn>
              <connectionPointIn>
                <relPosition x="340" y="0"/>
                <connection refLocalId="9">
                  <position x="460" y="420"/>
                  <position x="460" y="290"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="0" y="3"/>
              </connectionPointOut>
            </simultaneousConvergence>
            <transition localId="14" width="20" height="2">
              <position x="110" y="455"/>
              <connectionPointIn>
                <relPosition x="10" y="0"/>
                <connection refLocalId="13">
                  <position x="120" y="455"/>
                  <position x="120" y="423"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="10" y="2"/>
              </connectionPointOut>
              <condition>
                <inline name="">
                  <ST>
                    <xhtml:p>TRUE</xhtml:p>
                  </ST>
                </inline>
              </condition>
            </transition>
            <step localId="15" width="90" height="30" name="Drain" initialStep="false">
              <position x="75" y="490"/>
              <connectionPointIn>
                <relPosition x="45" y="0"/>
                <connection refLocalId="14">
                  <position x="120" y="490"/>
                  <position x="120" y="457"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut formalParameter="">
                <relPosition x="45" y="30"/>
              </connectionPointOut>
              <connectionPointOutAction formalParameter="">
                <relPosition x="90" y="15"/>
              </connectionPointOutAction>
            </step>
            <actionBlock localId="16" width="170" height="90">
              <position x="195" y="490"/>
              <connectionPointIn>
                <relPosition x="0" y="15"/>
                <connection refLocalId="15">
                  <position x="195" y="505"/>
                  <position x="165" y="505"/>
                </connection>
              </connectionPointIn>
              <action localId="0" qualifier="N">
                <relPosition x="0" y="0"/>
                <reference name="outlet"/>
              </action>
              <action localId="0" qualifier="N">
                <relPosition x="0" y="0"/>
                <reference name="Empty"/>
              </action>
              <action localId="0" qualifier="P0">
                <relPosition x="0" y="0"/>
                <reference name="Count"/>
              </action>
            </actionBlock>
            <transition localId="17" width="20" height="2">
              <position x="110" y="605"/>
              <connectionPointIn>
                <relPosition x="10" y="0"/>
                <connection refLocalId="15">
                  <position x="120" y="605"/>
                  <position x="120" y="520"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="10" y="2"/>
              </connectionPointOut>
              <condition>
                <inline name="">
                  <ST>
                    <xhtml:p>level &lt;= 0</xhtml:p>
                  </ST>
                </inline>
              </condition>
            </transition>
            <jumpStep localId="18" width="12" height="13" targetName="Idle">
              <position x="114" y="640"/>
              <connectionPointIn>
                <relPosition x="6" y="0"/>
                <connection refLocalId="17">
                  <position x="120" y="640"/>
                  <position x="120" y="607"/>
                </connection>
              </connectionPointIn>
            </jumpStep>
          </SFC>
        </body>
      </pou>
    </pous>
  </types>
  <instances>
    <configurations>
      <configuration name="Config0">
        <resource name="Res0">
          <task name="task0" priority="0" interval="T#20ms">
            <pouInstance name="main" typeName="Mixer"/>
          </task>
        </resource>
      </configuration>
    </configurations>
  </instances>
</project>
