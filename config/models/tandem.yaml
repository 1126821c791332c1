# A flow through three links. It meets other traffic at each, and one other flow stays with it for two.
#
#   statnc network config/models/tandem.yaml --flow main --simulate
#   statnc plan config/models/tandem.yaml --flow main --slo-delay 10ms --server access
slot: 1ms
servers:
  access: { rate: 50Mbit }
  metro: { rate: 200Mbit }
  core: { rate: 1Gbit, latency: 2ms }
flows:
  main:
    path: [access, metro, core]
    arrivals: { model: on-off, peak: 8Mbit, stayOn: 0.8, stayOff: 0.9, count: 8 }
  voice:
    path: [access, metro]
    priority: 1
    arrivals: { model: poisson, packetsPerSlot: 2, packetSize: 200B }
  web:
    path: [metro]
    arrivals:
      model: compound-poisson
      packetsPerSlot: 15
      packetSizes: [{ size: 64B, share: 0.5 }, { size: 1500B, share: 0.5 }]
  backbone:
    path: [core]
    arrivals: { model: exponential, mean: 3kB, count: 20 }
