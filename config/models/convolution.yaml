# Rizk and Fidler 2012, figure 8, at four nodes: a constant trunk meets one on-off source at each node. The sources peak
# at 60 Mbit/s and average 25 Mbit/s, with 10 ms for one cycle of on and off.
#
#   statnc network config/models/convolution.yaml --epsilon 1e-9 --method mgf   (also envelope-independent, envelope)
slot: 100us
servers:
  node1: { rate: 100Mbit }
  node2: { rate: 100Mbit }
  node3: { rate: 100Mbit }
  node4: { rate: 100Mbit }
flows:
  main:
    path: [node1, node2, node3, node4]
    arrivals: { model: constant, rate: 50Mbit }
  cross1:
    path: [node1]
    arrivals: &cross { model: on-off, peak: 60Mbit, stayOn: 0.976, stayOff: 0.982857143 }
  cross2: { path: [node2], arrivals: *cross }
  cross3: { path: [node3], arrivals: *cross }
  cross4: { path: [node4], arrivals: *cross }
