# Rizk and Fidler 2012, figure 6: two classes of the subscribers of admission.yaml, with different delay targets.
#
#   statnc plan config/models/admission-region.yaml --flow voice,data --find region --slo-delay 10ms,100ms
slot: 100us
servers:
  link: { rate: 5Gbit }
flows:
  voice:
    path: [link]
    priority: 1
    arrivals: &subscribers { model: on-off, peak: 120Mbit, stayOn: 0.994, stayOff: 0.9988, count: 100 }
  data:
    path: [link]
    arrivals: *subscribers
