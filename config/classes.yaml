# A live capture, split into classes that are served in strict priority. tcpdump needs the capability CAP_NET_RAW.

links:
  - name: wan
    rate: 100Mbit
    peak: 1Gbit
    slot: 2ms
    sloDelay: 20ms
    tcpdump:
      interface: eth1 # where the traffic comes in, before its queue
      filter: not dst net 192.168.0.0/16
      overhead: 24B
    scheduling: priority
    classes: # served in this order; what matches none is the class "other"
      - { name: voice, dscp: ef }
      - { name: web, protocol: tcp, port: [80, 443] }
