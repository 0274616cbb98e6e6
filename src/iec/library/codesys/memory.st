(* What __NEW, __DELETE, addresses in integers and overlapping addresses are built on. *)

(* The parts of a pointer; see struct ir_reference. *)
TYPE __POINTER_PARTS : STRUCT base, size : DWORD; offset : DINT; seal : DWORD; END_STRUCT END_TYPE

(* As IR_REFERENCE_SEAL. *)
FUNCTION __SEAL : DWORD
  VAR_INPUT base, size : DWORD; END_VAR
  __SEAL := (base * 16#9E3779B1) XOR (size * 16#85EBCA6B) XOR 16#5EA1;
END_FUNCTION

(* The pool is counted in words of 32 bits. Word 0 tells where the last search ended, and word 1 counts the
   allocations. Blocks follow, each with two words before its data: its length, and its tag, which is 0 if it is free.
   The time goes into a tag so that those of two tasks differ. *)
FUNCTION __ALLOCATE : PVOID
  VAR_INPUT pool : POINTER TO DWORD; poolSize, elementSize, count : LINT; END_VAR
  VAR words, needed, block : LINT; round : INT; parts : POINTER TO __POINTER_PARTS; END_VAR
  IF count <= 0 OR count > poolSize / elementSize THEN RETURN; END_IF;
  words := poolSize / 4;
  needed := 2 + (count * elementSize + 7) / 8 * 2;
  IF pool[2] = 0 THEN pool[2] := LINT_TO_DWORD(words - 2); END_IF;
  FOR round := 1 TO 2 DO
    block := MAX(pool[0], 2);
    pool[0] := 0;
    WHILE block < words DO
      WHILE pool[block + 1] = 0 AND pool[block] < needed AND block + pool[block] < words
            AND_THEN pool[block + pool[block] + 1] = 0 DO
        pool[block] := pool[block] + pool[block + pool[block]];
      END_WHILE;
      IF pool[block + 1] = 0 AND pool[block] >= needed THEN EXIT; END_IF;
      block := block + pool[block];
    END_WHILE;
    IF block < words THEN EXIT; END_IF;
  END_FOR;
  IF block >= words THEN RETURN; END_IF;
  IF pool[block] > needed THEN
    pool[block + needed] := LINT_TO_DWORD(pool[block] - needed);
    pool[block + needed + 1] := 0;
  END_IF;
  pool[0] := LINT_TO_DWORD(block + needed);
  pool[1] := pool[1] + 1;
  pool[block] := LINT_TO_DWORD(needed);
  pool[block + 1] := 16#DE00_0000 OR SHR(pool[1] * 16#9E3779B1 + LTIME_TO_DWORD(LTIME() + TASK_INTERVAL()) * 16#85EBCA6B, 8);
  __ALLOCATE := pool + 4 * (block + 2);
  MEMSET(__ALLOCATE, 0, LINT_TO_UDINT(count * elementSize));
  parts := ADR(__ALLOCATE);
  parts^.base := parts^.base + DINT_TO_DWORD(parts^.offset);
  parts^.size := LINT_TO_DWORD(count * elementSize);
  parts^.offset := 0;
  parts^.seal := __SEAL(parts^.base, parts^.size) XOR pool[block + 1];
END_FUNCTION

FUNCTION __REPEAT_FIRST
  VAR_INPUT elements : PVOID; size, count : LINT; END_VAR
  VAR i : LINT; END_VAR
  FOR i := size TO size * count - 1 DO elements[i] := elements[i - size]; END_FOR;
END_FUNCTION

FUNCTION __RELEASE
  VAR_INPUT pool : POINTER TO DWORD; data : PVOID; END_VAR
  VAR parts : POINTER TO __POINTER_PARTS; tag : DWORD; END_VAR
  parts := ADR(data);
  tag := parts^.seal XOR __SEAL(parts^.base, parts^.size);
  __REQUIRE(tag <> 0 AND parts^.offset = 0, '__DELETE needs a pointer as __NEW gave it');
  __REQUIRE(pool[(data - pool) / 4 - 1] = tag, '__DELETE has released this memory before, or another task allocated it');
  pool[(data - pool) / 4 - 1] := 0;
END_FUNCTION

(* The variables whose addresses became integers most recently. *)
TYPE __ADDRESSES : STRUCT
  known : ARRAY[0..255] OF __POINTER_PARTS;
  count, next : DINT;
END_STRUCT END_TYPE

(* It forgets released memory that the variable lies over. *)
FUNCTION __KEEP_ADDRESS : LINT
  VAR_INPUT table : POINTER TO __ADDRESSES; address : PVOID; END_VAR
  VAR parts, known : POINTER TO __POINTER_PARTS; zero : PVOID; i : DINT; END_VAR
  __KEEP_ADDRESS := address - zero;
  parts := ADR(address);
  IF parts^.size = 0 THEN RETURN; END_IF;
  FOR i := 0 TO table^.count - 1 DO
    known := ADR(table^.known[i]);
    IF known^.seal = parts^.seal AND known^.base = parts^.base AND known^.size = parts^.size THEN RETURN; END_IF;
    IF known^.base < parts^.base + parts^.size AND parts^.base < known^.base + known^.size
       AND known^.seal <> __SEAL(known^.base, known^.size) AND parts^.seal <> __SEAL(parts^.base, parts^.size) THEN
      known^.size := 0;
    END_IF;
  END_FOR;
  table^.known[table^.next] := parts^;
  table^.next := (table^.next + 1) MOD 256;
  table^.count := MIN(table^.count + 1, 256);
END_FUNCTION

(* Points into the largest known variable that holds the address. Any other pointer compares right, and faults if it
   is followed. *)
FUNCTION __POINTER_AT : PVOID
  VAR_INPUT table : POINTER TO __ADDRESSES; address : LINT; END_VAR
  VAR parts, known : POINTER TO __POINTER_PARTS; zero : PVOID; offset : LINT; i : DINT; END_VAR
  IF address = 0 THEN RETURN; END_IF;
  parts := ADR(__POINTER_AT);
  parts^.seal := 1;
  offset := address - (__POINTER_AT - zero);
  FOR i := 0 TO table^.count - 1 DO
    known := ADR(table^.known[i]);
    IF offset >= known^.base AND offset < known^.base + known^.size AND known^.size > parts^.size THEN
      parts^ := known^;
    END_IF;
  END_FOR;
  parts^.offset := LINT_TO_DINT(offset - parts^.base);
END_FUNCTION

(* Overlapping addresses share an image, with two bytes for each of theirs: what it is to become, and what it was
   last. `bit` is -1 unless the variable is a BOOL. This takes over what has changed in the variable. *)
FUNCTION __COLLECT
  VAR_INPUT variable, image : PVOID; size, bit : DINT; END_VAR
  VAR i : DINT; value, changed : BYTE; END_VAR
  FOR i := 0 TO size - 1 DO
    value := SEL(bit < 0, SHL(variable[0], bit), variable[i]);
    changed := (value XOR image[2 * i + 1]) AND SEL(bit < 0, SHL(BYTE#1, bit), BYTE#255);
    image[2 * i] := (image[2 * i] AND NOT changed) OR (value AND changed);
  END_FOR;
END_FUNCTION

FUNCTION __DISTRIBUTE
  VAR_INPUT variable, image : PVOID; size, bit : DINT; END_VAR
  VAR i : DINT; END_VAR
  FOR i := 0 TO size - 1 DO
    variable[i] := SEL(bit < 0, SHR(image[0], bit) AND 1, image[2 * i]);
    image[2 * i + 1] := image[2 * i];
  END_FOR;
END_FUNCTION
