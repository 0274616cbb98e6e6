(* Adds up the parcels. Two may weigh the same, so it is the telegram's number that marks a new one. *)
PROGRAM Tally
  VAR
    grams AT %I* : UINT;
    telegram AT %I* : UDINT;
    parcels AT %Q* : UDINT;
    total_grams AT %Q* : ULINT;
    counted : UDINT;
  END_VAR

  IF VALID(telegram) AND telegram <> counted THEN
    counted := telegram;
    parcels := parcels + 1;
    total_grams := total_grams + UINT_TO_ULINT(grams);
  END_IF;
END_PROGRAM
