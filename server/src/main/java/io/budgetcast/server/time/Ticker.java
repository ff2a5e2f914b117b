package io.budgetcast.server.time;

/** The two clocks: the calendar's, which budgets follow, and one for ages, which never jumps. */
public interface Ticker {
  Ticker SYSTEM =
      new Ticker() {
        @Override
        public long epochMillis() {
          return System.currentTimeMillis();
        }

        @Override
        public long nanos() {
          return System.nanoTime();
        }
      };

  long epochMillis();

  long nanos();
}
