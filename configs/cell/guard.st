(* The safety functions of the cell: an E-STOP, a maintenance gate, and a light curtain with sequential muting. *)
PROGRAM Guard
  VAR
    estop   AT %I* : ARRAY[1..2] OF SAFEBOOL; (* two break contacts each *)
    gate    AT %I* : ARRAY[1..2] OF SAFEBOOL;
    curtain AT %I* : ARRAY[1..2] OF SAFEBOOL;
    sensors AT %I* : ARRAY[1..4] OF SAFEBOOL; (* in the direction of travel *)
    reset    AT %I* : SAFEBOOL;
    override AT %I* : SAFEBOOL;
    permit      AT %Q* : SAFEBOOL;
    muting_lamp AT %Q* : SAFEBOOL;
    reset_lamp  AT %Q* : SAFEBOOL;
    released    AT %Q* : BOOL;                (* tells the ST program *)

    stop : FS_ESTOP;
    door : FS_GATE;
    beams : FS_LIGHT_CURTAIN := (RESET_MODE := FS_AUTOMATIC);
    muting : FS_MUTING_SEQUENTIAL := (MAX_TIME := T#20s);
  END_VAR

  stop(IN1 := estop[1], IN2 := estop[2], RESET := reset);
  door(IN1 := gate[1], IN2 := gate[2], RESET := reset);
  beams(IN1 := curtain[1], IN2 := curtain[2]);
  muting(MS1 := sensors[1], MS2 := sensors[2], MS3 := sensors[3], MS4 := sensors[4],
         CURTAIN := beams.ENABLE, OVERRIDE := override, RESET := reset, ACTIVE => muting_lamp);

  permit := stop.ENABLE AND door.ENABLE AND muting.ENABLE;
  released := permit;
  reset_lamp := stop.DIAG.2 OR door.DIAG.2 OR muting.DIAG.2;
END_PROGRAM
