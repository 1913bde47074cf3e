# A figure of your own: the threshold against K, with and without false alarms.
figures:
  users:
    x: K
    y: threshold
    K: [25, 50, 100, 150]
    max_pdp: 0.1
    max_php: 0.01
    threshold_precision: 0.03
    curves:
      clean: {label: eLLC}
      noisy: {label: "eLLC, 50% false alarms", false_alarm_rate: 0.5}
      ceiling: {label: Any one-erasure decoder at best, limit: erasures, T: 1}
