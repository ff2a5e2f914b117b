package io.budgetcast.server.cassandra;

import java.util.ArrayList;
import java.util.concurrent.CompletableFuture;
import com.datastax.oss.driver.api.core.ConsistencyLevel;
import java.util.List;
import org.junit.jupiter.api.Test;
import static org.assertj.core.api.Assertions.assertThat;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.datastax.oss.driver.api.core.servererrors.UnavailableException;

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
    assertThat(failingAmongAllWith(new com.datastax.oss.driver.api.core.DriverTimeoutException("slow")))
        .isCompletedExceptionally();
    assertThat(tried).containsExactly(ConsistencyLevel.SERIAL);
  }
}
