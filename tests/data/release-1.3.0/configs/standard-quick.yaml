# Every curve of standard.yaml, on few frames and with short payloads.
extends: standard
payload_bits: 24
channel_uses: 1000
threshold_frames: 10
threshold_precision_db: 0.5
figures:
  required: {K: [5, 40]}
