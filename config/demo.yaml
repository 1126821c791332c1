# Four made-up links, for a first look. All traffic is synthetic, and nothing here needs privileges.
# `headStart` plays that much of the past at once, so the windows are full from the start.

defaults:
  window: 2m

links:
  # Smooth traffic with room to spare.
  - name: office-uplink
    rate: 100Mbit
    sloDelay: 100ms
    synthetic: { model: exponential, meanRate: 45Mbit, seed: 1, headStart: 2m }

  # Single packets at random times. A short slot keeps the margin small.
  - name: voice-trunk
    rate: 2Mbit
    slot: 5ms
    horizon: 3s
    maxPacket: 220B
    sloDelay: 40ms
    synthetic: { model: poisson, meanRate: 1.5Mbit, packetSize: 220B, seed: 2, headStart: 2m }

  # The link is idle more than half the time, yet its bursts overflow the buffer too often.
  - name: backup-bursts
    rate: 1Gbit
    peak: 2Gbit
    buffer: 32MB
    synthetic: { model: on-off, meanRate: 400Mbit, meanOn: 40ms, meanOff: 120ms, seed: 3, headStart: 2m }

  # The load climbs to 93% and falls again every four minutes. Watch the risk pass its budget and come back.
  - name: evening-rush
    rate: 50Mbit
    window: 20s
    horizon: 1s
    sloDelay: 400ms
    synthetic:
      model: exponential
      meanRate: 25Mbit
      seed: 4
      headStart: 245s
      repeat: true
      phases:
        - { duration: 60s, meanRate: 46.5Mbit, ramp: true }
        - { duration: 30s, meanRate: 46.5Mbit }
        - { duration: 30s, meanRate: 25Mbit, ramp: true }
        - { duration: 120s, meanRate: 25Mbit }
