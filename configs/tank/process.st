(* The plant's physics: a tank with a slow inlet valve, two gravity outlets, and a conveyor with a scale. *)
PROGRAM Process
  VAR
    inlet AT %I* : INT;
    drain AT %I* : BOOL;
    nozzle AT %I* : BOOL;
    conveyor AT %I* : BOOL;
    level_signal AT %Q* : INT;
    high_switch AT %Q* : BOOL;
    drum_present AT %Q* : BOOL;
    drum_litres AT %Q* : REAL;

    (* Faults to try with `pss4kctl set` *)
    inlet_stuck_open : BOOL;
    wire_broken : BOOL;

    litres : REAL := 200.0;
    valve : REAL;                   (* its position, from 0 to 1 *)
    belt : REAL;                    (* the way from one drum to the next, from 0 to 1 *)
    head, poured : REAL;
  END_VAR
  VAR CONSTANT
    STEP_SECONDS : REAL := 0.02;    (* the task's cycle *)
    VALVE_SECONDS : REAL := 0.3;
    BELT_SECONDS : REAL := 1.5;
    (* Litres a second; the outlets give this much from a full tank. *)
    INLET_FLOW : REAL := 40.0;
    DRAIN_FLOW : REAL := 50.0;
    NOZZLE_FLOW : REAL := 12.0;
  END_VAR

  valve := valve + (SEL(inlet_stuck_open, INT_TO_REAL(inlet) / 100.0, 1.0) - valve) * STEP_SECONDS / VALVE_SECONDS;
  head := SQRT(litres / 1000.0);
  poured := SEL(nozzle, 0.0, NOZZLE_FLOW * head * STEP_SECONDS);
  litres := litres + (INLET_FLOW * valve - SEL(drain, 0.0, DRAIN_FLOW * head)) * STEP_SECONDS - poured;
  litres := LIMIT(0.0, litres, 1000.0);

  IF conveyor THEN
    belt := belt + STEP_SECONDS / BELT_SECONDS;
    IF belt >= 1.0 THEN
      belt := 0.0;
    END_IF;
  END_IF;
  drum_present := belt >= 0.8;
  drum_litres := SEL(drum_present, 0.0, drum_litres + poured);

  level_signal := REAL_TO_INT(SEL(wire_broken, 4000.0 + 16.0 * litres, 0.0));
  high_switch := litres > 950.0;
END_PROGRAM
