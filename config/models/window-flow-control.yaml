# Thirty sources share one window. Their data crosses one link and its acknowledgements another, both behind other
# traffic (Beck 2016, section 7.6, with a feedback delay added).
#   statnc network config/models/window-flow-control.yaml --flow main --epsilon 1e-3 --simulate
slot: 1ms
servers:
  data: { rate: 800Mbit }
  acks: { rate: 1600Mbit }
flows:
  main:
    path: [data]
    arrivals: { model: exponential, mean: 1kB, count: 30 }
    window: { size: 335kB, feedbackDelay: 10ms, feedbackPath: [acks] }
  forward:
    path: [data]
    priority: 1
    arrivals: { model: exponential, mean: 1kB, count: 50 }
  reverse:
    path: [acks]
    priority: 1
    arrivals: { model: exponential, mean: 1kB, count: 25 }
