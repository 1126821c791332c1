# Five store-and-forward hops, each with its own cross traffic (Ciucu 2009, figure 3: 100 Mbit/s, load 0.75).
#   statnc network config/models/partial-independence.yaml --flow main --epsilon 1e-3 --simulate
#
# For the paper's other cases, change atEachHop to redrawn, leave out packets for a fluid, or uncomment the last
# line. --method partial-independence gives the paper's own bound for each.
slot: 100us
servers:
  s1: &link { rate: 100Mbit }
  s2: *link
  s3: *link
  s4: *link
  s5: *link
flows:
  main:
    path: [s1, s2, s3, s4, s5]
    arrivals: &packets { model: compound-poisson, packetsPerSlot: 1.17, meanPacketSize: 400B }
    packets: { atEachHop: kept }
  cross1: { path: [s1], priority: 1, arrivals: *packets }
  cross2: { path: [s2], priority: 1, arrivals: *packets }
  cross3: { path: [s3], priority: 1, arrivals: *packets }
  cross4: { path: [s4], priority: 1, arrivals: *packets }
  cross5: { path: [s5], priority: 1, arrivals: *packets }
# dependent: [[cross1, cross2, cross3, cross4, cross5]]
