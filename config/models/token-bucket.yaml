# A policed flow crosses two rate-latency servers, behind video streams that are seldom on together (Beck 2016,
# chapter 1). All traffic has a limit, so there is a worst case to show beside the stochastic bounds.
#   statnc network config/models/token-bucket.yaml --flow main --epsilon 1e-3 --simulate
slot: 1ms
servers:
  access: { rate: 100Mbit, latency: 2ms }
  core: { rate: 100Mbit, latency: 3ms }
flows:
  main:
    path: [access, core]
    arrivals: { model: token-bucket, rate: 10Mbit, burst: 100kB }
  video:
    path: [access, core]
    priority: 1
    arrivals: { model: on-off, peak: 4Mbit, stayOn: 0.7, stayOff: 0.9, count: 20 }
