(* The conversions to STRING that give other texts under matiec. *)

FUNCTION __FORMAT_BITS : STRING[19]
  VAR_INPUT bits : LWORD; END_VAR
  REPEAT
    __FORMAT_BITS := CONCAT(MID('0123456789abcdef', 1, (bits AND 15) + 1), __FORMAT_BITS);
    bits := SHR(bits, 4);
  UNTIL bits = 0 END_REPEAT;
  __FORMAT_BITS := CONCAT('16#', __FORMAT_BITS);
END_FUNCTION

(* As %g does with this precision. *)
FUNCTION __FORMAT_DIGITS : STRING[24]
  VAR_INPUT x : LREAL; precision : DINT; END_VAR
  VAR size : LREAL; exponent, shift : DINT; whole : LINT; text : STRING[24]; END_VAR
  IF x = 0.0 OR NOT IS_VALID(x) THEN
    __FORMAT_DIGITS := SEL(x = x, 'nan', SEL(x = 0.0, SEL(x < 0.0, 'inf', '-inf'), '0'));
    RETURN;
  END_IF;
  size := ABS(x);
  exponent := TRUNC(LOG(size) + 400.0) - 401;
  REPEAT
    exponent := exponent + 1;
    shift := precision - 1 - exponent;
    IF shift > 300 THEN whole := LREAL_TO_LINT(size * 1.0E300 * EXPT(LREAL#10.0, shift - 300));
    ELSIF shift >= 0 THEN whole := LREAL_TO_LINT(size * EXPT(LREAL#10.0, shift));
    ELSE whole := LREAL_TO_LINT(size / EXPT(LREAL#10.0, -shift));
    END_IF;
    text := LINT_TO_STRING(whole);
  UNTIL LEN(text) <= precision END_REPEAT;
  IF exponent < -4 OR exponent >= precision THEN text := INSERT(text, '.', 1);
  ELSIF exponent < 0 THEN text := CONCAT(LEFT('0.000', 1 - exponent), text);
  ELSE text := INSERT(text, '.', exponent + 1);
  END_IF;
  WHILE RIGHT(text, 1) = '0' DO text := LEFT(text, LEN(text) - 1); END_WHILE;
  IF RIGHT(text, 1) = '.' THEN text := LEFT(text, LEN(text) - 1); END_IF;
  IF exponent < -4 OR exponent >= precision THEN
    text := CONCAT(text, SEL(exponent < 0, 'e+', 'e-'), SEL(ABS(exponent) < 10, '', '0'), DINT_TO_STRING(ABS(exponent)));
  END_IF;
  __FORMAT_DIGITS := CONCAT(SEL(x < 0.0, '', '-'), text);
END_FUNCTION

FUNCTION __FORMAT_REAL : STRING[24]
  VAR_INPUT x : LREAL; END_VAR
  __FORMAT_REAL := __FORMAT_DIGITS(x, 10);
END_FUNCTION

(* All units from days down to the last that is not zero. *)
FUNCTION __FORMAT_TIME : STRING[48]
  VAR_INPUT rest : TIME; END_VAR
  VAR CONSTANT units : ARRAY[1..4] OF TIME := [T#1d, T#1h, T#1m, T#1s]; END_VAR
  VAR unit : DINT; END_VAR
  __FORMAT_TIME := SEL(rest < T#0s, 'T#', 'T#-');
  rest := ABS(rest);
  FOR unit := 1 TO 4 DO
    __FORMAT_TIME := CONCAT(__FORMAT_TIME, LINT_TO_STRING(rest / units[unit]), MID('dhms', 1, unit));
    rest := rest MOD units[unit];
    IF rest = T#0s THEN RETURN; END_IF;
  END_FOR;
  __FORMAT_TIME := CONCAT(__FORMAT_TIME, __FORMAT_DIGITS(LTIME_TO_LREAL(rest) / 1.0E6, 6), 'ms');
END_FUNCTION
