# The scheme of aloha.py on the field's figure, with and without fading.
inputs: []
figures:
  aloha:
    x: K
    y: threshold
    K: [5, 10, 20, 40]
    payload_bits: 12
    max_pdp: 0.05
    threshold_precision_db: 0.5
    threshold_highest_db: 25
    curves:
      steady: {label: Slotted ALOHA, system: "aloha.py:Aloha"}
      fading: {label: The same with Rayleigh fading, system: "aloha.py:Aloha", channel: "aloha.py:rayleigh"}
      # With so few bits, random coding is loose, and ALOHA beats it. It ends where two users too often pick one payload.
      bound: {label: Random coding without fading, limit: random_coding}
      converse: {label: Converse without fading, limit: converse}
