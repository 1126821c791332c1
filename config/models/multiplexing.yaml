# Rizk and Fidler 2012, figure 3, at N = 8: on-off sources that together peak at 120 Mbit/s and average 60 Mbit/s,
# with 100 ms for one cycle of on and off. For another N, set count to N and peak to 120 / N.
#
#   statnc network config/models/multiplexing.yaml --method mgf      (their A1; also a2, b1 and b2)
slot: 100us
servers:
  link: { rate: 100Mbit }
flows:
  main:
    path: [link]
    arrivals: { model: on-off, peak: 15Mbit, stayOn: 0.998, stayOff: 0.998, count: 8 }
