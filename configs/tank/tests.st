(* Run with `pss4kctl test configs/tank`. *)

TEST level_follows_the_setpoint_up_and_down
  VAR c : Control; p : Process; tick : DINT; END_VAR
  FOR tick := 1 TO 4000 DO
    c.setpoint := SEL(tick > 2000, INT#800, INT#300);
    p.inlet := c.inlet; p.drain := c.drain; p.nozzle := c.nozzle; p.conveyor := c.conveyor;
    p();
    c.level_signal := p.level_signal; c.high_switch := p.high_switch;
    c.drum_present := p.drum_present; c.drum_litres := p.drum_litres;
    c(); ADVANCE_TIME(T#10ms);
    c(); ADVANCE_TIME(T#10ms);
    ASSERT(p.drum_litres < 26.0, 'a drum ran over');
    IF tick = 2000 THEN
      ASSERT_NEAR(p.litres, 800.0, 10.0);
    END_IF;
  END_FOR;
  ASSERT_NEAR(p.litres, 300.0, 10.0);
  ASSERT(c.drums >= 12, 'the line is too slow');
END_TEST

TEST setpoint_is_kept_within_its_limits
  VAR c : Control; END_VAR
  c();
  ASSERT_EQUAL(c.target, 600);
  c.setpoint := 32767;
  c();
  ASSERT_EQUAL(c.target, 900);
  c.setpoint := -5;
  c();
  ASSERT_EQUAL(c.target, 100);
END_TEST

TEST high_switch_closes_the_inlet_and_drains
  VAR c : Control; END_VAR
  c.level_signal := 8000;
  c();
  ASSERT_EQUAL(c.inlet, 100);
  c.high_switch := TRUE;
  c();
  ASSERT_EQUAL(c.inlet, 0);
  ASSERT(c.drain AND c.too_high);
END_TEST

TEST broken_wire_closes_the_inlet_at_once_and_alarms_later
  VAR c : Control; END_VAR
  c.level_signal := 0;
  c();
  ASSERT_EQUAL(c.inlet, 0);
  ADVANCE_TIME(T#499ms);
  c();
  ASSERT(NOT c.sensor_fault, 'the alarm came too early');
  ADVANCE_TIME(T#1ms);
  c();
  ASSERT(c.sensor_fault);
END_TEST

TEST pause_holds_the_line
  VAR c : Control; END_VAR
  c.level_signal := 12000;
  c.pause := TRUE;
  c();
  ASSERT(NOT c.conveyor);
  c.pause := FALSE;
  c();
  ASSERT(c.conveyor);
END_TEST
