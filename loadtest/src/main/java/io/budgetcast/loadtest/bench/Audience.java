package io.budgetcast.loadtest.bench;

import io.budgetcast.loadtest.peer.Contender;
import io.budgetcast.loadtest.stack.Pace;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/** Many clients of one contender, and when the last of them got a change. */
final class Audience implements AutoCloseable {
  private final List<Runnable> closers = new ArrayList<>();
  private final List<Member> members = new ArrayList<>();

  /** Connects the clients one after another, and waits until each holds all the ads. */
  Audience(Contender contender, int clients, long[] ads, Contender.Cache observer) {
    this(cache -> contender.connect(ads, cache), clients, ads.length, observer);
  }

  /** {@code connect} returns what closes the client. */
  Audience(
      Function<Contender.Cache, Runnable> connect, int clients, int ads, Contender.Cache observer) {
    for (int i = 0; i < clients; i++) {
      Member member = new Member(ads, observer);
      members.add(member);
      closers.add(connect.apply(member));
    }
    awaitRound(1);
  }

  Audience(Contender contender, int clients, long[] ads) {
    this(contender, clients, ads, adId -> {});
  }

  /** Waits until each client has had every ad so many times, and returns when the last had. */
  long awaitRound(int round) {
    Pace.await(
        "round " + round + " to reach every client",
        () -> members.stream().allMatch(member -> member.rounds >= round));
    return members.stream().mapToLong(member -> member.roundEndedAt).max().orElseThrow();
  }

  @Override
  public void close() {
    closers.forEach(Runnable::run);
  }

  /**
   * Its changes come from one thread at a time, so counting them costs a contender next to nothing.
   */
  private static final class Member implements Contender.Cache {
    private final int ads;
    private final Contender.Cache observer;
    private int changes;
    private int counted;
    volatile long roundEndedAt;
    volatile int rounds;

    Member(int ads, Contender.Cache observer) {
      this.ads = ads;
      this.observer = observer;
    }

    @Override
    public void changed(long adId) {
      observer.changed(adId);
      if (++changes == ads) {
        changes = 0;
        roundEndedAt = System.nanoTime();
        rounds = ++counted;
      }
    }
  }
}
