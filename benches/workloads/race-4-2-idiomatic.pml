/* race-4-2 as a SPIN user would write it: local variables, so that SPIN's own reduction applies. */
byte x;

active [4] proctype Adder() {
  byte i, t;
  do
  :: i < 2 -> t = x; x = t + 1; i++
  :: else -> break
  od;
end:
  /* Staying alive keeps t in the final state, as it is in the While program. */
  false
}
