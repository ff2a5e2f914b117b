package io.budgetcast.server.store;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.testing.HandTicker;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ReadGateTest {
  private final HandTicker ticker = new HandTicker();
  private final ReadGate gate = new ReadGate(1, ticker, new SimpleMeterRegistry());
  private final CompletableFuture<String> blocker = new CompletableFuture<>();
  private final List<ReadGate.Lane> started = new ArrayList<>();

  private ReadGate.Ticket<String> submit(ReadGate.Lane lane) {
    return gate.submit(
        lane,
        () -> {
          started.add(lane);
          return CompletableFuture.completedFuture("done");
        });
  }

  @BeforeEach
  void fillTheGate() {
    gate.submit(ReadGate.Lane.FAR, () -> blocker);
  }

  @Test
  void overload_everyLaneKeepsItsShare() {
    for (ReadGate.Lane lane : ReadGate.Lane.values()) {
      IntStream.range(0, 30).forEach(i -> submit(lane));
    }
    assertThat(started).isEmpty();
    blocker.complete("");
    assertThat(started).hasSize(90);
    assertThat(
            Arrays.stream(ReadGate.Lane.values())
                .map(lane -> Collections.frequency(started.subList(0, 10), lane)))
        .containsExactly(4, 2, 4);
  }

  @Test
  void backlogOfNearReads_leavesTheOtherLanesTheirShare_atTheDefaultWidth() {
    ReadGate wide = new ReadGate(256, ticker, new SimpleMeterRegistry());
    Queue<CompletableFuture<String>> inFlight = new ArrayDeque<>();
    for (ReadGate.Lane lane : ReadGate.Lane.values()) {
      for (int i = 0; i < 5000; i++) {
        wide.submit(
            lane,
            () -> {
              CompletableFuture<String> read = new CompletableFuture<>();
              inFlight.add(read);
              started.add(lane);
              return read;
            });
      }
    }
    started.clear();

    IntStream.range(0, 1000).forEach(unused -> inFlight.remove().complete(""));

    assertThat(
            Arrays.stream(ReadGate.Lane.values()).map(lane -> Collections.frequency(started, lane)))
        .containsExactly(400, 200, 400);
  }

  @Test
  void farReadsThatHang_leaveRoomForNearAds() {
    ReadGate wide = new ReadGate(8, ticker, new SimpleMeterRegistry());
    IntStream.range(0, 100).forEach(i -> wide.submit(ReadGate.Lane.FAR, () -> blocker));
    assertThat(wide.submit(ReadGate.Lane.NEAR, () -> completedFuture("done")).result())
        .isCompleted();
  }

  @Test
  void withdraw_whileWaiting_neverStartsTheWork() {
    assertThat(submit(ReadGate.Lane.NEAR).withdraw()).isTrue();
    blocker.complete("");

    assertThat(started).isEmpty();
    assertThat(submit(ReadGate.Lane.NEAR).withdraw()).isFalse();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2})
  void withdraw_fromAnyPlaceInALane_keepsTheOthersInOrder(int withdrawn) {
    List<Integer> ended = new ArrayList<>();
    List<ReadGate.Ticket<String>> tickets = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      if (i == 3) {
        assertThat(tickets.get(withdrawn).withdraw()).isTrue();
      }
      int number = i;
      tickets.add(submit(ReadGate.Lane.NEAR));
      tickets.get(i).result().thenRun(() -> ended.add(number));
    }

    blocker.complete("");

    assertThat(ended).hasSize(3).isSorted().doesNotContain(withdrawn);
  }

  @Test
  void longQueueOfWorkThatThrows_drainsWithoutRecursion() {
    List<ReadGate.Ticket<String>> tickets =
        IntStream.range(0, 50_000)
            .mapToObj(
                i ->
                    gate.<String>submit(
                        ReadGate.Lane.FAR,
                        () -> {
                          throw new InvalidRowException("injected");
                        }))
            .toList();

    blocker.complete("");

    assertThat(tickets)
        .allMatch(ticket -> ticket.result().toCompletableFuture().isCompletedExceptionally());
  }
}
