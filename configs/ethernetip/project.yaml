# A conveyor that a line controller runs over EtherNet/IP. Set `listen` to the address of the plant network.
#   pss4kctl generate configs/ethernetip/project.yaml    writes conveyor1.eds for the scanner's tool
#   pss4kd configs/ethernetip/project.yaml
#   nmap --script enip-info -p 44818 127.0.0.1
# As a generic module: output assembly 100 with 4 bytes, input assembly 101 with 6, configuration 102 with none.
format: 1
project: conveyor
sources: [conveyor.st]
devices:
  conveyor1:
    resources:
      st:
        tasks:
          main: {cycle: 10ms, watchdog: 1s, programs: {belt: Conveyor}}
    sections:
      ethernetip:
        listen: 127.0.0.1
        identity: {product_name: pss4k conveyor, product_code: 2}
        receive: [16IX, IW]
        send: [16OX, OW]
        status_word: true
mapping:
  - conveyor1.EtherNetIP.AObj100.VirtualModule0.InputData[0] -> belt.start
  - conveyor1.EtherNetIP.AObj100.VirtualModule1.InputData -> belt.wanted_speed
  - belt.moving -> conveyor1.EtherNetIP.AObj101.VirtualModule0.OutputData[0]
  - belt.at_speed -> conveyor1.EtherNetIP.AObj101.VirtualModule0.OutputData[1]
  - belt.speed -> conveyor1.EtherNetIP.AObj101.VirtualModule1.OutputData
