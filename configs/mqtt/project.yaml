# A room heater that takes its temperature and setpoint from a broker, and reports to it.
#   mosquitto -p 1883 &
#   pss4kd configs/mqtt/project.yaml
#   mosquitto_sub -v -t 'hall/#'
#   mosquitto_pub -t hall/sensor -m '{"temperature": 17.5}'
#   mosquitto_pub -t hall/setpoint -m 21 --retain
format: 1
project: heater
sources: [heater.st]
devices:
  plc1:
    resources:
      st:
        tasks:
          main: {cycle: 50ms, watchdog: 1s, programs: {heater: Heater}}
    sections:
      mqtt:
        broker: 127.0.0.1:1883
        will: {topic: hall/heater/status}
        subscribe:
          temperature: {topic: hall/sensor, type: REAL, field: temperature, timeout: 5m}
          setpoint: {topic: hall/setpoint, type: REAL, hold: true}
        publish:
          heating: {topic: hall/heater/on, type: BOOL}
          starts: {topic: hall/heater/starts, type: UDINT, format: json}
mapping:
  - plc1.MQTT.Subscribe.temperature -> heater.temperature
  - plc1.MQTT.Subscribe.setpoint -> heater.setpoint
  - heater.heating -> plc1.MQTT.Publish.heating
  - heater.starts -> plc1.MQTT.Publish.starts
