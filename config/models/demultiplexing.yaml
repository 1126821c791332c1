# A load balancer sends three packets in ten to a slower link (Wang, Ciucu and Schmitt 2012, figure 8).
#   statnc network config/models/demultiplexing.yaml --flow main --epsilon 1e-3 --simulate
slot: 1ms
servers:
  front: { rate: 8Mbit }
  branch: { rate: 2.4Mbit }
splits:
  balancer: { keep: 0.3 }
  # The same as a loss:     { loss: 0.7 }
  # From counters:          { observed: { kept: 30000, of: 100000 } }
  # In runs (Markov chain): { stayKept: 0.75, stayLost: 0.893 }
flows:
  main:
    path: [front, balancer, branch]
    arrivals: { model: poisson, packetsPerSlot: 0.8, packetSize: 1000B }
