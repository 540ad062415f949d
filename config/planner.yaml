# The planner node's parameters, at their defaults. docs/ros.md describes them.
/**:
  ros__parameters:
    algorithm: anneal
    time_limit_s: 0.0
    iterations: 0
    seed: 0
    workers: 1
    start_delay_s: 15.0
    replan_time_limit_s: 2.0
    auto_replan: true
    replay: false
    silence_s: 15.0
    behind_s: 60.0
    handover_s: 12.0
    pause_s: 10.0
    search_share: 0.75
