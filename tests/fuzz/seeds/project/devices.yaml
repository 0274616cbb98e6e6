format: 1
devices:
  a:
    resources: &resources
      st:
        tasks:
          t: &task {programs: [Plant, {w: Watcher}]}
    sections:
      modbus: {fixed: 127.0.0.1:15020}
  b:
    resources:
      st:
        tasks:
          u: {<<: *task, cycle: 1s}
mapping:
  - a.Plant.point -> a.w.point
  - b.Plant.point.x -> b.Plant.speed
