package io.budgetcast.server.grpc.transport;

import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.access.Access;
import io.budgetcast.server.access.Proof;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A proxy may hide a client's cancel, so the deadline must hold by itself. */
class CallTest {
  private final AtomicLong nanos = new AtomicLong();

  private Call call(String timeout) {
    return new Call(
        timeout,
        new Proof(null, null),
        Access.OPEN,
        new Ticker() {
          @Override
          public long epochMillis() {
            return 0;
          }

          @Override
          public long nanos() {
            return nanos.get();
          }
        });
  }

  @ParameterizedTest
  @CsvSource({
    "2H, PT2H",
    "3M, PT3M",
    "99999999S, PT99999999S",
    "700m, PT0.7S",
    "5u, PT0.000005S",
    "9n, PT0.000000009S"
  })
  void deadline_passesWhenItsHeaderSays(String timeout, Duration allowed) {
    Call call = call(timeout);
    nanos.set(allowed.toNanos() - 1);
    call.checkWanted();
    nanos.incrementAndGet();
    assertThatThrownBy(call::checkWanted).hasMessageStartingWith("DEADLINE_EXCEEDED");
  }

  @ParameterizedTest
  @CsvSource({",", "soon,", "-1S,", "99999999H,"})
  void headerThatIsMissingMalformedOrHuge_setsNoDeadline(String timeout) {
    Call call = call(timeout);
    nanos.set(Duration.ofDays(365).toNanos());
    assertThatCode(call::checkWanted).doesNotThrowAnyException();
  }

  @Test
  void resetThatOvertakesItsRequest_cancelsThatCallAlone() {
    ClientSocket socket = new ClientSocket();
    Call reset = call(null);
    Call other = call(null);

    socket.streamWasReset(3);
    socket.begin(3, reset);
    socket.begin(5, other);

    assertThatThrownBy(reset::checkWanted).hasMessageStartingWith("CANCELLED");
    assertThatCode(other::checkWanted).doesNotThrowAnyException();
  }
}
