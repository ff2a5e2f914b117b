package io.budgetcast.server.group;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.base.Ascii;
import com.google.common.collect.Ordering;
import io.budgetcast.server.budget.BudgetRow;
import io.budgetcast.server.budget.GroupIds;
import io.budgetcast.server.decision.Moment;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.rule.Reason;
import io.budgetcast.server.rule.Verdict;
import io.budgetcast.server.source.group.GroupTools;
import io.budgetcast.server.source.group.LateSpend;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The groups of one replica, and the way to them from other threads.
 *
 * <p>All their computers share one thread, which calls {@link #step}. So a member's spend reaches
 * each group above it without a message or a lock, and a group that moves takes its sum along in
 * one step. The queues are bounded by their senders: a member's link is in its own once, news of
 * one group is merged, and reads and calls have fixed numbers.
 */
public final class Groups {
  /** A page of the stored groups, by id, and how many there are on all pages. */
  public record Page(List<GroupView> groups, int matches) {}

  /** A call that waits until its answer is ready, or its patience ends. */
  private record Inquiry(BooleanSupplier ready, Runnable answer, long giveUpAt) {}

  /**
   * A wave of members' contributions does not put the next verdict off for longer than these take.
   */
  private static final int LINKS_PER_STEP = 8192;

  private static final long PATIENCE = Duration.ofSeconds(10).toNanos();
  private static final long LISTED_FOR = Duration.ofSeconds(30).toNanos();
  private static final long WHILE_WAITING = Duration.ofMillis(25).toNanos();
  private static final long CLOCK_STEP_MILLIS = 500;
  private static final Logger log = LoggerFactory.getLogger(Groups.class);

  final GroupTools tools;
  private final Runnable wake;
  private final Queue<MemberLink> links = new ConcurrentLinkedQueue<>();
  private final Queue<Consumer<Forest>> tasks = new ConcurrentLinkedQueue<>();
  private final Set<String> news = ConcurrentHashMap.newKeySet();
  private final LateSpend lateSpend = new LateSpend();
  private volatile OptionalLong knownAt = OptionalLong.empty();
  private volatile int inUse;

  // These belong to the thread that steps.
  private final List<Inquiry> inquiries = new ArrayList<>();
  private @Nullable Forest forest;
  private long reviewAt;
  private long askAgainAt;
  private long listedUntil;
  private long clockOffset;

  /** {@code wake} asks for a step, and may be run on any thread. */
  public Groups(GroupTools tools, Runnable wake, MeterRegistry registry) {
    this.tools = tools;
    this.wake = wake;
    reviewAt = tools.ticker().nanos();
    askAgainAt = reviewAt;
    listedUntil = reviewAt;
    Gauge.builder("budgetcast.groups", () -> inUse).description("Groups in use").register(registry);
  }

  void enqueue(MemberLink link) {
    links.add(link);
    wake.run();
  }

  private void post(Consumer<Forest> task) {
    tasks.add(task);
    wake.run();
  }

  /** Up to when every change of a group is known, or {@code latest} if that is earlier. */
  public long knownAt(long latest) {
    return Math.min(latest, knownAt.orElse(latest));
  }

  /** Fails with a {@link Refusal} if the stored groups have reached their limit. */
  public CompletionStage<?> checkRoom() {
    return onceScanned(own -> own.source.rows.size())
        .thenAccept(
            stored -> {
              if (stored >= tools.groups().value()) {
                throw tools.groups().refuse("there is no room for another group");
              }
            });
  }

  /** Says that no read which began before now shows these groups, or who is in them. */
  public void changed(Collection<String> ids) {
    news.addAll(ids);
    wake.run();
  }

  /** Takes all spend that the ledger counts, with the epoch millisecond that it is dated at. */
  public void spent(long adId, long millis) {
    if (lateSpend.hear(adId, millis)) {
      wake.run();
    }
  }

  /** The verdict of this group and those above it. Its caller must hold no place at the gate. */
  public CompletionStage<GroupStanding> standingOf(String id) {
    return inquire(id, false, GroupComputer::standing);
  }

  /** Reads the group afresh, and adds up its members' spend as this replica last saw it. */
  public CompletionStage<GroupView> inspect(String id) {
    return inquire(
        id,
        true,
        group ->
            GroupView.of(
                group, Objects.requireNonNull(forest).source, tools.ticker().epochMillis()));
  }

  private <T> CompletionStage<T> inquire(
      String id, boolean summed, Function<GroupComputer, T> answer) {
    long began = tools.ticker().nanos();
    return tools
        .store()
        .readChain(id)
        .thenCompose(
            chain -> {
              CompletableFuture<T> result = new CompletableFuture<>();
              post(
                  own -> {
                    chain.forEach((each, row) -> own.source.rows.accept(each, row, began));
                    GroupComputer group = own.ask(id, summed);
                    await(
                        () -> group.settled(tools.ticker().epochMillis()),
                        () -> answer.apply(group),
                        result);
                  });
              return result;
            });
  }

  /** The stored groups whose ids hold this text. It brings none into use. */
  public CompletionStage<Page> list(String search, int offset, int limit) {
    return onceScanned(own -> page(own, search, offset, limit));
  }

  private <T> CompletionStage<T> onceScanned(Function<Forest, T> answer) {
    CompletableFuture<T> result = new CompletableFuture<>();
    post(
        own -> {
          listedUntil = tools.ticker().nanos() + LISTED_FOR;
          await(
              () -> own.source.rows.scanned() || own.source.rows.failure() != null,
              () -> {
                if (!own.source.rows.scanned()) {
                  throw Refusal.unavailable(
                      Objects.requireNonNullElse(
                          own.source.rows.failure(), "the groups have not been read yet"));
                }
                return answer.apply(own);
              },
              result);
        });
    return result;
  }

  private Page page(Forest own, String search, int offset, int limit) {
    Map<String, BudgetRow> rows = own.source.rows.all();
    List<String> ids =
        rows.keySet().stream()
            .filter(id -> Ascii.toLowerCase(id).contains(Ascii.toLowerCase(search)))
            .toList();
    long millis = tools.ticker().epochMillis();
    return new Page(
        Ordering.natural().leastOf(ids, Math.min(offset, ids.size()) + limit).stream()
            .skip(offset)
            .map(
                id -> {
                  GroupComputer group = own.find(id);
                  return group == null
                      ? GroupView.unused(id, Objects.requireNonNull(rows.get(id)))
                      : GroupView.of(group, null, millis);
                })
            .toList(),
        ids.size());
  }

  /** The caller's further work runs elsewhere, so that it holds no verdict up. */
  private <T> void await(BooleanSupplier ready, Supplier<T> answer, CompletableFuture<T> result) {
    Runnable reply =
        () -> {
          CompletableFuture<?> unused =
              CompletableFuture.supplyAsync(answer, Runnable::run)
                  .whenCompleteAsync(
                      (value, failure) -> {
                        if (failure == null) {
                          result.complete(value);
                        } else {
                          result.completeExceptionally(failure);
                        }
                      },
                      tools.background());
        };
    inquiries.add(new Inquiry(ready, reply, tools.ticker().nanos() + PATIENCE));
  }

  /** Does what is due, and returns the nanoseconds until more will be. It is for one thread. */
  public long step(MemberHost host) {
    if (forest == null) {
      forest = new Forest(tools, task -> post(unused -> task.run()), host, lateSpend);
    }
    Forest own = forest;
    try {
      return step(own);
    } catch (RuntimeException e) {
      log.error("The groups failed, and are worked out anew", e);
      startAgain(own, host);
      return tools.reviewNanos();
    }
  }

  private long step(Forest own) {
    // News comes first, so that a call which follows a write finds it noted.
    for (Consumer<Forest> task = tasks.poll(); ; task = tasks.poll()) {
      takeNews(own);
      if (task == null) {
        break;
      }
      task.accept(own);
    }
    for (int i = 0; i < LINKS_PER_STEP && !links.isEmpty(); i++) {
      MemberLink link = links.remove();
      link.dequeued();
      own.members.heard(link);
    }
    Moment now = own.source.beginStep();
    if (now.nanos() - reviewAt >= 0) {
      review(own, now);
    }
    long untilDue = own.step(now);
    own.source.read(own.size() > 0 || now.nanos() - listedUntil < 0, id -> own.find(id) != null);
    inUse = own.size();
    if (!links.isEmpty()) {
      return 0;
    }
    inquiries.removeIf(
        inquiry -> {
          boolean due = inquiry.ready().getAsBoolean() || now.nanos() - inquiry.giveUpAt() >= 0;
          if (due) {
            inquiry.answer().run();
          }
          return due;
        });
    long wait = Math.min(reviewAt - now.nanos(), untilDue);
    return own.source.awaitsSweep() || !inquiries.isEmpty() ? Math.min(wait, WHILE_WAITING) : wait;
  }

  private void takeNews(Forest own) {
    for (Iterator<String> ids = news.iterator(); ids.hasNext(); ) {
      String id = ids.next();
      ids.remove();
      own.noteChange(id);
    }
  }

  private void review(Forest own, Moment now) {
    reviewAt = now.nanos() + tools.reviewNanos();
    long known = own.review(now);
    knownAt = own.size() == 0 ? OptionalLong.empty() : OptionalLong.of(known);
    long offset = now.millis() - NANOSECONDS.toMillis(now.nanos());
    if (Math.abs(offset - clockOffset) > CLOCK_STEP_MILLIS) {
      clockOffset = offset;
      own.addAll();
    }
    if (now.nanos() - askAgainAt >= 0) {
      askAgainAt = now.nanos() + tools.settings().polling().longest().toNanos();
      own.members.askAgain();
    }
  }

  /** The sums may be wrong now, so every member is stopped until they have been made again. */
  private void startAgain(Forest broken, MemberHost host) {
    forest = null;
    Verdict failed = Verdict.error(Reason.fault("its groups are being worked out anew"));
    CompletionStage<?> unused =
        host.release(broken.members.all().stream().mapToLong(member -> member.adId).toArray());
    for (Member member : broken.members.all()) {
      MemberLink link = member.link;
      if (link != null) {
        link.tell(
            GroupStanding.of(
                Objects.requireNonNullElse(link.contribution().group(), GroupIds.NONE), failed));
        link.enqueue();
      }
    }
  }
}
