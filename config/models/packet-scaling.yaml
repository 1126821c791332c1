# Packets of many sizes cross four store-and-forward links, and a quarter leave after each (Wang and Schmitt 2014).
#   statnc network config/models/packet-scaling.yaml --flow main --epsilon 1e-3 --simulate
#
# To take the sizes from a capture, leave out packetSizes and write: packets: { capture: traffic.pcap }
slot: 1ms
servers:
  s1: { rate: 8.5Mbit }
  s2: { rate: 7Mbit }
  s3: { rate: 5.5Mbit }
  s4: { rate: 4.5Mbit }
splits:
  exit: { keep: 0.75 }
flows:
  main:
    path: [s1, exit, s2, exit, s3, exit, s4]
    arrivals:
      model: compound-poisson
      packetsPerSlot: 1
      packetSizes:
        - { size: 64B, share: 3 }
        - { size: 576B, share: 2 }
        - { size: 1500B, share: 4 }
    packets: { atEachHop: kept }
