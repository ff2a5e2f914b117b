package io.budgetcast.server.cassandra;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import com.datastax.oss.driver.api.core.ConsistencyLevel;
import com.datastax.oss.driver.api.core.servererrors.UnavailableException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class SerialTest {
  private final List<ConsistencyLevel> tried = new ArrayList<>();

  private CompletableFuture<String> failingAmongAllWith(Throwable failure) {
    return Serial.asWideAsPossible(
            level -> {
              tried.add(level);
              return level == ConsistencyLevel.SERIAL
                  ? CompletableFuture.<String>failedFuture(failure)
                  : completedFuture("applied");
            })
        .toCompletableFuture();
  }

  @Test
  void dataCentreThatIsCutOff_goesOnByItself() {
    assertThat(failingAmongAllWith(new UnavailableException(null, ConsistencyLevel.SERIAL, 4, 3)))
        .isCompletedWithValue("applied");
    assertThat(tried).containsExactly(ConsistencyLevel.SERIAL, ConsistencyLevel.LOCAL_SERIAL);
  }

  @Test
  void timeout_isNoReasonToLeaveTheOthersOut() {
    assertThat(
            failingAmongAllWith(
                new com.datastax.oss.driver.api.core.DriverTimeoutException("slow")))
        .isCompletedExceptionally();
    assertThat(tried).containsExactly(ConsistencyLevel.SERIAL);
  }
}
