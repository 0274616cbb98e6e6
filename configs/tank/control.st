(* Keeps a 1000 l tank at its setpoint, and fills 25 l drums from it. *)

TYPE
  LinePhase : (Waiting, Moving, Filling, Dripping);
END_TYPE

(* A PI controller for a valve. It stops integrating while the valve is at either end. *)
FUNCTION_BLOCK ValveController
  VAR_INPUT
    deviation : REAL;
    enabled : BOOL;
  END_VAR
  VAR_OUTPUT
    opening : REAL;                 (* percent *)
  END_VAR
  VAR CONSTANT
    GAIN : REAL := 3.0;             (* percent for each litre *)
    RESET_SECONDS : REAL := 6.0;
    CYCLE_SECONDS : REAL := 0.01;
  END_VAR
  VAR
    integral, demand : REAL;
  END_VAR

  IF NOT enabled THEN
    integral := 0.0;
    opening := 0.0;
    RETURN;
  END_IF;
  demand := GAIN * deviation + integral;
  opening := LIMIT(0.0, demand, 100.0);
  IF demand > 0.0 AND demand < 100.0 THEN
    integral := integral + GAIN * deviation * CYCLE_SECONDS / RESET_SECONDS;
  END_IF;
END_FUNCTION_BLOCK

PROGRAM Control
  VAR
    (* Field *)
    level_signal AT %I* : INT;      (* microamperes: 4000 is empty, 20000 is full *)
    high_switch AT %I* : BOOL;
    drum_present AT %I* : BOOL;
    drum_litres AT %I* : REAL;      (* from the scale *)
    inlet AT %Q* : INT;             (* percent *)
    drain AT %Q* : BOOL;
    nozzle AT %Q* : BOOL;
    conveyor AT %Q* : BOOL;

    (* Operator panel *)
    setpoint AT %I* : INT;          (* litres; 0 selects the usual level *)
    pause AT %I* : BOOL;            (* holds the line once the drum is full *)
    level AT %Q* : INT;             (* litres *)
    target AT %Q* : INT;            (* the setpoint in use *)
    phase AT %Q* : LinePhase;
    drums AT %Q* : UDINT;
    too_high AT %Q* : BOOL;
    too_low AT %Q* : BOOL;
    sensor_fault AT %Q* : BOOL;

    litres : REAL;
    has_signal : BOOL;
    controller : ValveController;
    signal_lost, drip : TON;
    arrival : R_TRIG;
  END_VAR
  VAR RETAIN
    filled : UDINT;
  END_VAR
  VAR CONSTANT
    USUAL_LEVEL : INT := 600;
    LOWEST_SETPOINT : INT := 100;
    HIGHEST_SETPOINT : INT := 900;
    DRUM_SIZE : REAL := 25.0;
  END_VAR

  (* An input that is not valid reads as zero, and so as a broken wire. *)
  has_signal := level_signal >= 3600;
  signal_lost(IN := NOT has_signal, PT := T#500ms);
  sensor_fault := signal_lost.Q;
  litres := LIMIT(0.0, (INT_TO_REAL(level_signal) - 4000.0) / 16.0, 1000.0);
  level := REAL_TO_INT(litres);
  too_high := high_switch;
  too_low := has_signal AND litres < 2.0 * DRUM_SIZE;

  IF setpoint = 0 THEN
    target := USUAL_LEVEL;
  ELSE
    target := LIMIT(LOWEST_SETPOINT, setpoint, HIGHEST_SETPOINT);
  END_IF;
  controller(deviation := INT_TO_REAL(target) - litres, enabled := has_signal AND NOT too_high);
  inlet := REAL_TO_INT(controller.opening);
  drain := too_high OR level > target + 20 OR (drain AND level > target + 2);

  arrival(CLK := drum_present);
  drip(IN := phase = LinePhase#Dripping, PT := T#500ms);
  CASE phase OF
    LinePhase#Waiting:
      IF has_signal AND NOT too_low AND NOT pause THEN
        phase := LinePhase#Moving;
      END_IF;
    LinePhase#Moving:
      IF arrival.Q THEN
        phase := LinePhase#Filling;
      END_IF;
    LinePhase#Filling:
      IF drum_litres >= DRUM_SIZE THEN
        filled := filled + 1;
        phase := LinePhase#Dripping;
      END_IF;
    LinePhase#Dripping:
      IF drip.Q THEN
        phase := LinePhase#Waiting;
      END_IF;
  END_CASE;
  conveyor := phase = LinePhase#Moving;
  nozzle := phase = LinePhase#Filling AND drum_present;
  drums := filled;
END_PROGRAM
