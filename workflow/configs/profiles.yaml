# Parity profiles for the tree code at rate 1/2, each through the eLLC's decoder (T=1, with SIC).
K: [50, 100]
threshold_precision: 0.03
max_php: 0.01
figures:
  profiles:
    x: K
    y: threshold
    curves:
      ellc: {label: "eLLC, M=2"}
      ldpc: {label: LDPC ring, scheme: ldpc, T: 1, roots: adaptive}
      paper: &tree
        label: "Tree 0,6,8×12,10,16"
        scheme: tree
        T: 1
        roots: adaptive
      even:
        <<: *tree
        label: "Tree 0,8×14,16"
        parity_bits: [0, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 8, 16]
      two_last:
        <<: *tree
        label: "Tree 0,7×8,8×5,16,16"
        parity_bits: [0, 7, 7, 7, 7, 7, 7, 7, 7, 8, 8, 8, 8, 8, 16, 16]
      three_last:
        <<: *tree
        label: "Tree 0,6×4,7×8,16×3"
        parity_bits: [0, 6, 6, 6, 6, 7, 7, 7, 7, 7, 7, 7, 7, 16, 16, 16]
      rising:
        <<: *tree
        label: "Tree 0,6,7×7,8,8,9,10,10,12,16"
        parity_bits: [0, 6, 7, 7, 7, 7, 7, 7, 7, 8, 8, 9, 10, 10, 12, 16]
