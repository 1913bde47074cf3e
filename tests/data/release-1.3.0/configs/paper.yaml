# The paper's two figures. The keys are explained in docs/figures.md.
# A setting may stand at the top, in a figure or in a curve; the innermost wins.
seed: 1
frames: 2000
compare: true

figures:
  fig1:
    title: K = 100, L = 16, J = 16; labels give the erasure probability
    tex: canonical_changing_window_size
    x: pdp
    y: php
    x_range: [0, 0.9]
    y_range: [0, 0.03]
    legend: north west
    error_bars: false
    K: 100
    pe: [0, 0.025, 0.05, 0.075, 0.1, 0.125]
    curves:
      ldpc_a:
        scheme: ldpc
        channel: A
        label: LDPC on A-channel
        latex_label: LDPC from~\cite{amalladinne2021unsourced} on A-channel
        color: green!70!black
        mark: circle
        pe_labels: none
      llc_m2_a:
        scheme: llc
        channel: A
        pe: [0, 0.025, 0.05, 0.075, 0.1, 0.125, 0.15]
        label: LLC (M=2, w/o SIC) on A-channel
        latex_label: LLC ($M=2$, w/o SIC) in~\cite{zheng2023achan} on A-channel
        color: cyan
        mark: diamond
        pe_labels: [right, below right]
      ellc_m2_a:
        channel: A
        pe: [0, 0.025, 0.05, 0.075, 0.1, 0.125, 0.15]
        label: eLLC (M=2, w/o SIC) on A-channel
        latex_label: eLLC ($M=2$, w/o SIC) on A-channel
        color: red
        mark: diamond
        pe_labels: [above, above left]
      ellc_m2_sic_b:
        label: eLLC (M=2, w/ SIC) on B-channel
        latex_label: eLLC ($M=2$, w/ SIC) on B-channel
        color: orange
        mark: circle
      ellc_m3_sic_b:
        M: 3
        frames: 1000
        label: eLLC (M=3, w/ SIC) on B-channel
        latex_label: eLLC ($M=3$, w/ SIC) on B-channel
        color: teal
        mark: circle
        pe_labels: [none, none, none, above right]

  fig2:
    title: B-channel, J = 16
    tex: maximal_affordable_pe
    x: K
    y: threshold
    x_range: [25, 225]
    y_range: [0, 0.05]
    legend: west
    error_bars: false
    K: [25, 50, 75, 100, 125, 150, 175, 200, 225]
    max_pdp: 0.1
    threshold_precision: 0.015
    curves:
      ellc_l16:
        label: eLLC (M=2, L=16)
        latex_label: eLLC $(M=2, L=16)$
        color: blue
        mark: diamond
      ellc_l15:
        L: 15
        K: [25, 50, 75, 100, 125, 150, 175, 200]
        label: eLLC (M=2, L=15)
        latex_label: eLLC $(M=2, L=15)$
        color: red
        mark: circle
      tree_sic:
        scheme: tree
        label: Tree code with SIC
        latex_label: Adapted Tree Code in~\cite{amalladinne2020coded} w/ SIC
        color: brown
        mark: circle
