# This project's result on the two fading benchmarks: 100 bits over the quasi-static Rayleigh channel.
output: paper_figures/fading
system: noncoherent
payload_bits: 100
threshold_frames: 1200

figures:
  many_antennas:
    title: "100 bits, 3,200 complex channel uses, 50 antennas: this project's result, not the paper's"
    x: K
    y: threshold
    y_range: [-15.5, -5]
    K: [100, 300, 500, 800]
    antennas: 50
    channel_uses: 3200
    max_error: 0.05
    curves:
      random_pilots: {label: "Random pilots (published)", published: random_pilots, color: brown, mark: dot}
      orthogonal_pilots: {label: "Orthogonal pilots (published)", published: orthogonal_pilots, color: blue, mark: square}
      fasura: {label: "FASURA (published)", published: fasura, color: teal, mark: triangle}
      noncoherent: &ours {label: "ubce's noncoherent receiver", color: red, mark: circle}
      converse: &converse {label: "Converse: no code does better", limit: converse, color: gray, line: dashed}

  one_antenna:
    title: "100 bits, 30,000 complex channel uses, one antenna: this project's result, not the paper's"
    x: K
    y: threshold
    y_range: [7, 14]
    K: [100, 300, 600, 800]
    channel_uses: 30000
    max_pdp: 0.1
    curves:
      aloha_polar: {label: "ALOHA with polar codes (published)", published: aloha_polar, color: blue, mark: square}
      # The rival's source allows a PHP of 0.001. This confidence was chosen on seed 100 to keep to that.
      noncoherent: {<<: *ours, min_confidence: 0.99}
      converse: *converse
