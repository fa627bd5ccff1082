/* Fourteen dining philosophers as a SPIN user would write them. Each takes the left fork first. */
#define N 14
bit fork[N] = 1;

active [N] proctype Philosopher() {
  do
  :: d_step { fork[_pid] > 0; fork[_pid] = 0 }
     d_step { fork[(_pid + 1) % N] > 0; fork[(_pid + 1) % N] = 0 }
     fork[_pid] = 1;
     fork[(_pid + 1) % N] = 1
  od
}
