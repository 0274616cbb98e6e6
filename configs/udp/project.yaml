# A checkweigher sends one telegram for each parcel: its weight in grams, as two bytes.
# The FIFO lets the program count each one, and the totals go back to whoever sent last.
#   pss4kd configs/udp/project.yaml
#   printf '\x01\xf4' > /dev/udp/127.0.0.1/5030     in bash: a parcel of 500 g
#   pss4kctl watch tally.parcels tally.total_grams
format: 1
project: checkweigher
sources: [tally.st]
devices:
  plc1:
    resources:
      st:
        tasks:
          main: {cycle: 10ms, watchdog: 1s, programs: {tally: Tally}}
    sections:
      udp:
        connections:
          scale:
            local: 127.0.0.1:5030
            timeout: 0   # parcels may be far apart
            cycle: 1s
            receive: {length: 2, fifo: true}
            send: {length: 12, on_change: true}
mapping:
  - plc1.UDP.scale.Receive.Byte[0] -> tally.grams
  - plc1.UDP.scale.Receive.Count -> tally.telegram
  - tally.parcels -> plc1.UDP.scale.Send.Byte[0]
  - tally.total_grams -> plc1.UDP.scale.Send.Byte[4]
