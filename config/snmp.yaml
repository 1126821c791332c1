# Ports of other devices. With slots of seconds, these bounds warn of lasting overload, not of short bursts.

defaults:
  slot: 10s
  horizon: 5m

links:
  - name: branch-wan
    rate: 50Mbit
    snmp:
      host: 192.0.2.1
      interface: Gi0/1 # the port where the traffic comes in
      community: { env: SNMP_COMMUNITY }

  - name: campus-wan
    rate: 2Gbit
    snmp:
      host: 192.0.2.2
      interface: xe-0/0/0
      user: statnc
      authProtocol: sha256
      authPassword: { file: /etc/statnc/snmp-auth }
      privPassword: { file: /etc/statnc/snmp-priv }
