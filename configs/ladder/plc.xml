<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201" xmlns:xhtml="http://www.w3.org/1999/xhtml">
  <fileHeader companyName="pss4k" productName="Starter" productVersion="1" creationDateTime="2026-01-01T00:00:00"/>
  <contentHeader name="Starter">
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
      <pou name="Starter" pouType="program">
        <interface>
          <localVars>
            <variable name="start" address="%QX1.0">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="stop" address="%QX1.1">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="overload" address="%QX1.2">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="mains" address="%QX0.0">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="star" address="%QX0.1">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="delta" address="%QX0.2">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="tripped" address="%QX0.3">
              <type>
                <BOOL/>
              </type>
            </variable>
          </localVars>
          <localVars>
            <variable name="at_speed">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="run_up">
              <type>
                <derived name="TON"/>
              </type>
            </variable>
          </localVars>
        </interface>
        <body>
          <LD>
            <comment localId="1" width="400" height="30">
              <position x="20" y="10"/>
              <content>
                <xhtml:p>Start and stop, with a seal-in contact.</xhtml:p>
              </content>
            </comment>
            <leftPowerRail localId="2" width="2" height="90">
              <position x="20" y="60"/>
              <connectionPointOut formalParameter="">
                <relPosition x="2" y="20"/>
              </connectionPointOut>
              <connectionPointOut formalParameter="">
                <relPosition x="2" y="70"/>
              </connectionPointOut>
            </leftPowerRail>
            <contact localId="3" width="30" height="20">
              <position x="90" y="70"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="2">
                  <position x="90" y="80"/>
                  <position x="22" y="80"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>start</variable>
            </contact>
            <contact localId="4" width="30" height="20">
              <position x="90" y="120"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="2">
                  <position x="90" y="130"/>
                  <position x="22" y="130"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>mains</variable>
            </contact>
            <contact localId="5" width="30" height="20" negated="true">
              <position x="220" y="70"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="3">
                  <position x="220" y="80"/>
                  <position x="120" y="80"/>
                </connection>
                <connection refLocalId="4">
                  <position x="220" y="80"/>
                  <position x="200" y="80"/>
                  <position x="200" y="130"/>
                  <position x="120" y="130"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>stop</variable>
            </contact>
            <contact localId="6" width="30" height="20" negated="true">
              <position x="320" y="70"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="5">
                  <position x="320" y="80"/>
                  <position x="250" y="80"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>overload</variable>
            </contact>
            <coil localId="7" width="30" height="20">
              <position x="620" y="70"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="6">
                  <position x="620" y="80"/>
                  <position x="350" y="80"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>mains</variable>
            </coil>
            <rightPowerRail localId="8" width="2" height="40">
              <position x="700" y="60"/>
              <connectionPointIn>
                <relPosition x="0" y="20"/>
                <connection refLocalId="7">
                  <position x="700" y="80"/>
                  <position x="650" y="80"/>
                </connection>
              </connectionPointIn>
            </rightPowerRail>
            <comment localId="9" width="400" height="30">
              <position x="20" y="170"/>
              <content>
                <xhtml:p>Run up in star for three seconds.</xhtml:p>
              </content>
            </comment>
            <leftPowerRail localId="10" width="2" height="40">
              <position x="20" y="240"/>
              <connectionPointOut formalParameter="">
                <relPosition x="2" y="20"/>
              </connectionPointOut>
            </leftPowerRail>
            <contact localId="11" width="30" height="20">
              <position x="90" y="250"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="10">
                  <position x="90" y="260"/>
                  <position x="22" y="260"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>mains</variable>
            </contact>
            <inVariable localId="12" width="70" height="30">
              <position x="110" y="285"/>
              <connectionPointOut>
                <relPosition x="70" y="15"/>
              </connectionPointOut>
              <expression>T#3s</expression>
            </inVariable>
            <block localId="13" width="80" height="90" typeName="TON" instanceName="run_up">
              <position x="220" y="230"/>
              <inputVariables>
                <variable formalParameter="IN">
                  <connectionPointIn>
                    <relPosition x="0" y="30"/>
                    <connection refLocalId="11">
                      <position x="220" y="260"/>
                      <position x="120" y="260"/>
                    </connection>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="PT">
                  <connectionPointIn>
                    <relPosition x="0" y="70"/>
                    <connection refLocalId="12">
                      <position x="220" y="300"/>
                      <position x="180" y="300"/>
                    </connection>
                  </connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="Q">
                  <connectionPointOut>
                    <relPosition x="80" y="30"/>
                  </connectionPointOut>
                </variable>
                <variable formalParameter="ET">
                  <connectionPointOut>
                    <relPosition x="80" y="70"/>
                  </connectionPointOut>
                </variable>
              </outputVariables>
            </block>
            <coil localId="14" width="30" height="20">
              <position x="620" y="250"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="13" formalParameter="Q">
                  <position x="620" y="260"/>
                  <position x="300" y="260"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>at_speed</variable>
            </coil>
            <rightPowerRail localId="15" width="2" height="40">
              <position x="700" y="240"/>
              <connectionPointIn>
                <relPosition x="0" y="20"/>
                <connection refLocalId="14">
                  <position x="700" y="260"/>
                  <position x="650" y="260"/>
                </connection>
              </connectionPointIn>
            </rightPowerRail>
            <comment localId="16" width="400" height="30">
              <position x="20" y="340"/>
              <content>
                <xhtml:p>Star and delta lock each other out.</xhtml:p>
              </content>
            </comment>
            <leftPowerRail localId="17" width="2" height="40">
              <position x="20" y="390"/>
              <connectionPointOut formalParameter="">
                <relPosition x="2" y="20"/>
              </connectionPointOut>
            </leftPowerRail>
            <contact localId="18" width="30" height="20">
              <position x="90" y="400"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="17">
                  <position x="90" y="410"/>
                  <position x="22" y="410"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>mains</variable>
            </contact>
            <contact localId="19" width="30" height="20" negated="true">
              <position x="220" y="400"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="18">
                  <position x="220" y="410"/>
                  <position x="120" y="410"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>at_speed</variable>
            </contact>
            <contact localId="20" width="30" height="20" negated="true">
              <position x="320" y="400"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="19">
                  <position x="320" y="410"/>
                  <position x="250" y="410"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>delta</variable>
            </contact>
            <coil localId="21" width="30" height="20">
              <position x="620" y="400"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="20">
                  <position x="620" y="410"/>
                  <position x="350" y="410"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>star</variable>
            </coil>
            <rightPowerRail localId="22" width="2" height="40">
              <position x="700" y="390"/>
              <connectionPointIn>
                <relPosition x="0" y="20"/>
                <connection refLocalId="21">
                  <position x="700" y="410"/>
                  <position x="650" y="410"/>
                </connection>
              </connectionPointIn>
            </rightPowerRail>
            <leftPowerRail localId="23" width="2" height="40">
              <position x="20" y="460"/>
              <connectionPointOut formalParameter="">
                <relPosition x="2" y="20"/>
              </connectionPointOut>
            </leftPowerRail>
            <contact localId="24" width="30" height="20">
              <position x="90" y="470"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="23">
                  <position x="90" y="480"/>
                  <position x="22" y="480"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>at_speed</variable>
            </contact>
            <contact localId="25" width="30" height="20" negated="true">
              <position x="220" y="470"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="24">
                  <position x="220" y="480"/>
                  <position x="120" y="480"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>star</variable>
            </contact>
            <coil localId="26" width="30" height="20">
              <position x="620" y="470"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="25">
                  <position x="620" y="480"/>
                  <position x="250" y="480"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>delta</variable>
            </coil>
            <rightPowerRail localId="27" width="2" height="40">
              <position x="700" y="460"/>
              <connectionPointIn>
                <relPosition x="0" y="20"/>
                <connection refLocalId="26">
                  <position x="700" y="480"/>
                  <position x="650" y="480"/>
                </connection>
              </connectionPointIn>
            </rightPowerRail>
            <comment localId="28" width="400" height="30">
              <position x="20" y="520"/>
              <content>
                <xhtml:p>An overload lights the lamp until the next start.</xhtml:p>
              </content>
            </comment>
            <leftPowerRail localId="29" width="2" height="40">
              <position x="20" y="570"/>
              <connectionPointOut formalParameter="">
                <relPosition x="2" y="20"/>
              </connectionPointOut>
            </leftPowerRail>
            <contact localId="30" width="30" height="20">
              <position x="90" y="580"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="29">
                  <position x="90" y="590"/>
                  <position x="22" y="590"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>overload</variable>
            </contact>
            <coil localId="31" width="30" height="20" storage="set">
              <position x="620" y="580"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="30">
                  <position x="620" y="590"/>
                  <position x="120" y="590"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>tripped</variable>
            </coil>
            <rightPowerRail localId="32" width="2" height="40">
              <position x="700" y="570"/>
              <connectionPointIn>
                <relPosition x="0" y="20"/>
                <connection refLocalId="31">
                  <position x="700" y="590"/>
                  <position x="650" y="590"/>
                </connection>
              </connectionPointIn>
            </rightPowerRail>
            <leftPowerRail localId="33" width="2" height="40">
              <position x="20" y="640"/>
              <connectionPointOut formalParameter="">
                <relPosition x="2" y="20"/>
              </connectionPointOut>
            </leftPowerRail>
            <contact localId="34" width="30" height="20" edge="rising">
              <position x="90" y="650"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="33">
                  <position x="90" y="660"/>
                  <position x="22" y="660"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>mains</variable>
            </contact>
            <coil localId="35" width="30" height="20" storage="reset">
              <position x="620" y="650"/>
              <connectionPointIn>
                <relPosition x="0" y="10"/>
                <connection refLocalId="34">
                  <position x="620" y="660"/>
                  <position x="120" y="660"/>
                </connection>
              </connectionPointIn>
              <connectionPointOut>
                <relPosition x="30" y="10"/>
              </connectionPointOut>
              <variable>tripped</variable>
            </coil>
            <rightPowerRail localId="36" width="2" height="40">
              <position x="700" y="640"/>
              <connectionPointIn>
                <relPosition x="0" y="20"/>
                <connection refLocalId="35">
                  <position x="700" y="660"/>
                  <position x="650" y="660"/>
                </connection>
              </connectionPointIn>
            </rightPowerRail>
          </LD>
        </body>
      </pou>
    </pous>
  </types>
  <instances>
    <configurations>
      <configuration name="Config0">
        <resource name="Res0">
          <task name="task0" priority="0" interval="T#20ms">
            <pouInstance name="main" typeName="Starter"/>
          </task>
        </resource>
      </configuration>
    </configurations>
  </instances>
</project>
