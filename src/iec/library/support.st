(* What the compiler's own functions are built on, and the vendors' memory functions. *)

TYPE DEVICE_STATES : (DEVICE_RUN, DEVICE_RUN_WITH_ERROR, DEVICE_PARTLY_STOPPED); END_TYPE
TYPE PVOID : POINTER TO BYTE; END_TYPE

FUNCTION __IS_BCD : BOOL
  VAR_INPUT bits : LWORD; END_VAR
  (* A digit is above 9 if it has its 8 together with its 4 or its 2. *)
  __IS_BCD := (bits AND (SHL(bits, 1) OR SHL(bits, 2)) AND 16#8888_8888_8888_8888) = 0;
END_FUNCTION

FUNCTION __FROM_BCD : ULINT
  VAR_INPUT bits : LWORD; END_VAR
  VAR weight : ULINT := 1; END_VAR
  __REQUIRE(__IS_BCD(bits), 'the value is not BCD');
  WHILE bits <> 0 DO
    __FROM_BCD := __FROM_BCD + LWORD_TO_ULINT(bits AND 16#F) * weight;
    weight := weight * 10;
    bits := SHR(bits, 4);
  END_WHILE;
END_FUNCTION

FUNCTION __TO_BCD : LWORD
  VAR_INPUT value : ULINT; digits : DINT; END_VAR
  VAR digit : DINT; END_VAR
  FOR digit := 0 TO digits - 1 DO
    __TO_BCD := __TO_BCD OR SHL(ULINT_TO_LWORD(value MOD 10), 4 * digit);
    value := value / 10;
  END_FOR;
  __REQUIRE(value = 0, 'overflow: the value has too many digits for its BCD type');
END_FUNCTION

(* Puts each of `count` values of `size` bytes into a byte order, or back into this processor's. *)
FUNCTION __ORDER_BYTES
  VAR_INPUT values : PVOID; size, count : DINT; bigEndian : BOOL; END_VAR
  VAR one : WORD := 1; first : PVOID; value, low : DINT; kept : BYTE; END_VAR
  first := ADR(one);
  IF (first^ = 0) = bigEndian THEN
    RETURN;
  END_IF;
  FOR value := 1 TO count DO
    FOR low := 0 TO size / 2 - 1 DO
      kept := values[low];
      values[low] := values[size - 1 - low];
      values[size - 1 - low] := kept;
    END_FOR;
    values := values + size;
  END_FOR;
END_FUNCTION

(* Copies at most `length` characters of `size` bytes, and touches nothing after the terminator. *)
FUNCTION __COPY_STRING
  VAR_INPUT target, source : PVOID; length, size : DINT; END_VAR
  VAR bytes : DINT; END_VAR
  WHILE bytes < length * size AND (source[bytes] OR source[bytes + size - 1]) <> 0 DO
    bytes := bytes + size;
  END_WHILE;
  MEMMOVE(target, source, bytes);
  MEMSET(target + bytes, 0, size);
END_FUNCTION

FUNCTION MEMMOVE : UDINT
  VAR_INPUT destAddr, srcAddr : PVOID; n : UDINT; END_VAR
  VAR i : LINT; END_VAR
  IF destAddr <= srcAddr THEN
    FOR i := 0 TO UDINT_TO_LINT(n) - 1 DO
      destAddr[i] := srcAddr[i];
    END_FOR;
  ELSE
    FOR i := UDINT_TO_LINT(n) - 1 TO 0 BY -1 DO
      destAddr[i] := srcAddr[i];
    END_FOR;
  END_IF;
  MEMMOVE := n;
END_FUNCTION

FUNCTION MEMCPY : UDINT
  VAR_INPUT destAddr, srcAddr : PVOID; n : UDINT; END_VAR
  MEMCPY := MEMMOVE(destAddr, srcAddr, n);
END_FUNCTION

FUNCTION MEMSET : UDINT
  VAR_INPUT destAddr : PVOID; fillByte : BYTE; n : UDINT; END_VAR
  VAR i : LINT; END_VAR
  FOR i := 0 TO UDINT_TO_LINT(n) - 1 DO
    destAddr[i] := fillByte;
  END_FOR;
  MEMSET := n;
END_FUNCTION

FUNCTION MEMCMP : DINT
  VAR_INPUT pBuf1, pBuf2 : PVOID; n : UDINT; END_VAR
  VAR i : LINT; END_VAR
  FOR i := 0 TO UDINT_TO_LINT(n) - 1 DO
    IF pBuf1[i] <> pBuf2[i] THEN
      MEMCMP := SEL(pBuf1[i] > pBuf2[i], -1, 1);
      RETURN;
    END_IF;
  END_FOR;
END_FUNCTION

(* The flags of a chart's step. _X is the state that it is about to take. *)
TYPE __STEP : STRUCT X, _X : BOOL; T : TIME; END_STRUCT END_TYPE
