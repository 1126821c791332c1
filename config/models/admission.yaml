# Rizk and Fidler 2012, figure 5: subscribers that peak at 120 Mbit/s and average 20 Mbit/s, with 100 ms for one cycle
# of on and off. This link takes 41 of them at their peak rate, and 250 at their mean.
#
#   statnc plan config/models/admission.yaml --find flows --slo-delay 100ms
slot: 100us
servers:
  link: { rate: 5Gbit }
flows:
  main:
    path: [link]
    arrivals: { model: on-off, peak: 120Mbit, stayOn: 0.994, stayOff: 0.9988, count: 200 }
