package io.budgetcast.integration;

import java.time.Duration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class ExactlyOnceTest {
  @Test
  void faults_changeNoSum() throws Exception {
    new SpendStorm(100_000).run(Duration.ofSeconds(3), false);
  }
}
