(* The functions that have outputs, work on memory, or ask about the running system. *)

TEST every_day_is_split_and_joined_again
  VAR d : DATE := D#1896-01-01; year : INT := 1896; month, day : USINT := 1; y : INT; m, n : USINT; weekday : INT := 3;
    lengths : ARRAY[1..12] OF USINT := [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]; END_VAR
  WHILE year < 2105 DO
    SPLIT_DATE(d, y, m, n);
    ASSERT(y = year AND m = month AND n = day AND CONCAT_DATE(y, m, n) = d AND DAY_OF_WEEK(d) = weekday, TO_STRING(d));
    lengths[2] := SEL(year MOD 4 = 0 AND year MOD 100 <> 0 OR year MOD 400 = 0, 28, 29);
    day := day MOD lengths[month] + 1;
    IF day = 1 THEN month := month MOD 12 + 1; END_IF;
    IF day = 1 AND month = 1 THEN year := year + 1; END_IF;
    weekday := (weekday + 1) MOD 7;
    d := d + T#1d;
  END_WHILE;
END_TEST

TEST dates_and_times_are_split
  VAR y, mo, d, h, mi, s, ms : INT; END_VAR
  SPLIT_LDATE(IN := LD#1678-01-02, YEAR => y, MONTH => mo, DAY => d);
  ASSERT(y = 1678 AND mo = 1 AND d = 2);
  SPLIT_TOD(TOD#23:59:58.999, h, mi, s, ms);
  ASSERT(h = 23 AND mi = 59 AND s = 58 AND ms = 999);
  SPLIT_LTOD(LTOD#01:02:03.004999, h, mi, s, ms);
  ASSERT(h = 1 AND mi = 2 AND s = 3 AND ms = 4);
  SPLIT_DT(DT#1969-12-31-23:59:58.5, y, mo, d, h, mi, s, ms);
  ASSERT(y = 1969 AND mo = 12 AND d = 31 AND h = 23 AND mi = 59 AND s = 58 AND ms = 500);
  SPLIT_LDT(LDT#2261-12-30-00:01:02, y, mo, d, h, mi, s, ms);
  ASSERT(y = 2261 AND mo = 12 AND d = 30 AND h = 0 AND mi = 1 AND s = 2 AND ms = 0);
END_TEST

TYPE Telegram : STRUCT id : WORD; values : ARRAY[1..2] OF DWORD; flag : BYTE; END_STRUCT END_TYPE

TEST byte_order_applies_to_each_part
  VAR t : Telegram := (id := 16#0102, values := [16#01020304, 16#FF], flag := 7); u : Telegram; r : REAL := 1.0;
    d : DWORD; END_VAR
  u := TO_BIG_ENDIAN(t);
  ASSERT(u.id = 16#0201 AND u.values[1] = 16#04030201 AND u.values[2] = 16#FF000000 AND u.flag = 7 AND t.id = 16#0102);
  r := TO_BIG_ENDIAN(r);
  MEMCPY(ADR(d), ADR(r), XSIZEOF(d));
  ASSERT_EQUAL(d, 16#0000803F);
END_TEST

TEST memory_is_moved_set_and_compared
  VAR s : STRING := 'abcdef'; t : STRING := 'abä'; END_VAR
  ASSERT_EQUAL(MEMCMP(ADR(s), ADR(t), 2), 0);
  ASSERT_EQUAL(MEMCMP(ADR(s), ADR(t), 3), -1);
  ASSERT_EQUAL(MEMCMP(ADR(t), ADR(s), 3), 1);
  ASSERT_EQUAL(MEMMOVE(ADR(s) + 1, ADR(s), 4), 4);
  ASSERT_EQUAL(s, 'aabcdf');
  MEMMOVE(ADR(s), ADR(s) + 2, 3);
  ASSERT_EQUAL(s, 'bcdcdf');
  ASSERT_EQUAL(MEMSET(ADR(s), 16#2D, 2), 2);
  ASSERT_EQUAL(MEMCPY(ADR(s), ADR(t), 0), 0);
  ASSERT_EQUAL(s, '--dcdf');
END_TEST

TEST bounds_of_each_dimension
  VAR m : ARRAY[-1..2, 5..7] OF INT; second : INT := 2; END_VAR
  ASSERT(LOWER_BOUND(m, 1) = -1 AND UPPER_BOUND(m, 1) = 2);
  ASSERT(LOWER_BOUND(m, second) = 5 AND UPPER_BOUND(ARR := m, DIM := second) = 7);
END_TEST

TEST clocks_follow_virtual_time
  VAR start : DT; END_VAR
  start := CURRENT_DT();
  ASSERT(FIRST_CYCLE() AND TIME() = T#0s);
  ADVANCE_TIME(T#90m);
  ASSERT(NOT FIRST_CYCLE() AND TIME() = T#90m AND LTIME() = LTIME#90m AND CURRENT_DT() - start = T#90m);
  ASSERT_EQUAL(TASK_INTERVAL(), T#10ms);
  ASSERT_EQUAL(DEVICE_STATE(), DEVICE_RUN);
END_TEST
