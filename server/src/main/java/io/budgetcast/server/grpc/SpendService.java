package io.budgetcast.server.grpc;

import static java.util.concurrent.CompletableFuture.failedFuture;

import io.budgetcast.server.access.Role;
import io.budgetcast.server.dispatch.Limit;
import io.budgetcast.server.dispatch.Limits;
import io.budgetcast.server.dispatch.Quota;
import io.budgetcast.server.dispatch.Refusal;
import io.budgetcast.server.dispatch.Ticker;
import io.budgetcast.server.ledger.Batch;
import io.budgetcast.server.ledger.Ledger;
import io.budgetcast.server.ledger.SumOverflow;
import io.budgetcast.server.source.ledger.DailySpend;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.GetDailySpendRequest;
import io.budgetcast.v1.GetDailySpendResponse;
import io.budgetcast.v1.RecordSpendRequest;
import io.budgetcast.v1.RecordSpendResponse;
import io.budgetcast.v1.SpendEvent;
import io.budgetcast.v1.SpendServiceGrpc;
import io.grpc.StatusRuntimeException;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.format.DateTimeParseException;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Checks batches of spend and has the ledger count them, and reads spend by day. */
public final class SpendService {
  private static final long LATEST_AHEAD = Duration.ofDays(1).toMillis();
  private static final long EARLIEST_BEHIND = Duration.ofDays(366).toMillis();

  /** A little more than the window in which sites compare their counts. */
  private static final long RECENT_SECONDS = 70;

  private static final int LONGEST_SOURCE = 200;

  private final @Nullable Ledger ledger;
  private final DailySpend dailySpend;
  private final Limit eventsPerBatch;
  private final Quota calls;
  private final Ticker ticker;
  private final Counter events;
  private final Counter duplicates;

  public SpendService(
      @Nullable Ledger ledger,
      DailySpend dailySpend,
      Limits limits,
      Ticker ticker,
      MeterRegistry registry) {
    this.ledger = ledger;
    this.dailySpend = dailySpend;
    this.ticker = ticker;
    eventsPerBatch = limits.eventsPerBatch();
    calls = new Quota(limits.spendCalls(), "too many spend calls at once");
    events =
        Counter.builder("budgetcast.spend.events")
            .description("Events that trackers had this replica count")
            .register(registry);
    duplicates =
        Counter.builder("budgetcast.spend.duplicates")
            .description("Batches that had been counted already")
            .register(registry);
  }

  public void addTo(Router router) {
    Router.Guard guard = Router.Guard.of(Role.SPEND);
    router.unary(
        SpendServiceGrpc.getRecordSpendMethod(), guard, request -> limited(() -> record(request)));
    router.unary(
        SpendServiceGrpc.getGetDailySpendMethod(), guard, request -> limited(() -> days(request)));
  }

  <T> CompletionStage<T> limited(Supplier<CompletionStage<T>> call) {
    return calls.during(call);
  }

  Ledger ledger() {
    if (ledger == null) {
      throw new Refusal(
          Refusal.Kind.NOT_CONFIGURED,
          "recording spend needs Redis; set budgetcast.redis.uri (BUDGETCAST_REDIS)");
    }
    return ledger;
  }

  static void checkName(String source, long sequence) {
    if (source.isEmpty() || source.length() > LONGEST_SOURCE) {
      throw Wire.invalid("source must have from 1 to " + LONGEST_SOURCE + " characters");
    }
    if (sequence == 0) {
      throw Wire.invalid("sequence must count from 1");
    }
  }

  private CompletionStage<RecordSpendResponse> record(RecordSpendRequest request) {
    Ledger counting = ledger();
    checkName(request.getSource(), request.getSequence());
    if (request.getEventsCount() > eventsPerBatch.value()) {
      throw eventsPerBatch.refuse("too many events in one batch");
    }
    long now = ticker.epochMillis();
    Batch batch = new Batch(request.getEventsCount());
    int[] bySecondsAgo = new int[(int) RECENT_SECONDS];
    long newest = 0;
    for (int i = 0; i < request.getEventsCount(); i++) {
      SpendEvent event = request.getEvents(i);
      long millis = event.getOccurredAtMillis() == 0 ? now : event.getOccurredAtMillis();
      if (event.getMicros() < 0) {
        throw invalid(request, i, "the amount is negative");
      }
      if (millis > now + LATEST_AHEAD || millis < now - EARLIEST_BEHIND) {
        throw invalid(
            request,
            i,
            "its time "
                + Instant.ofEpochMilli(millis)
                + " is more than a day ahead or 366 days behind");
      }
      if (!batch.add(event.getAdId(), event.getMicros(), millis)) {
        throw overflow(request, event.getAdId(), 0);
      }
      // A tracker's fast clock must not make this site look newer than the others.
      millis = Math.min(millis, now);
      newest = Math.max(newest, millis);
      long secondsAgo = now / 1000 - millis / 1000;
      if (secondsAgo < RECENT_SECONDS) {
        bySecondsAgo[(int) secondsAgo]++;
      }
    }
    Map<Long, Integer> recent = new HashMap<>();
    for (int ago = 0; ago < RECENT_SECONDS; ago++) {
      if (bySecondsAgo[ago] > 0) {
        recent.put(now / 1000 - ago, bySecondsAgo[ago]);
      }
    }
    return counting
        .record(
            new Batch.Header(request.getSource(), request.getSequence(), false, newest, recent),
            batch)
        .thenApply(
            duplicate -> {
              duplicates.increment(duplicate ? 1 : 0);
              events.increment(duplicate ? 0 : request.getEventsCount());
              return RecordSpendResponse.newBuilder().setDuplicate(duplicate).build();
            })
        .exceptionallyCompose(
            failure ->
                failedFuture(
                    Refusal.unwrap(failure) instanceof SumOverflow over
                        ? overflow(request, over.adId(), over.totalBefore())
                        : failure));
  }

  private static StatusRuntimeException overflow(
      RecordSpendRequest request, long adId, long before) {
    int index = -1;
    for (long total = before; total >= 0; ) {
      SpendEvent event = request.getEvents(++index);
      total += event.getAdId() == adId ? event.getMicros() : 0;
    }
    return invalid(request, index, "the ad's total would overflow 64 bits");
  }

  private static StatusRuntimeException invalid(
      RecordSpendRequest request, int index, String problem) {
    return Wire.invalid(
        "events["
            + index
            + "], ad "
            + request.getEvents(index).getAdId()
            + ": "
            + problem
            + "; nothing was counted");
  }

  private CompletionStage<GetDailySpendResponse> days(GetDailySpendRequest request) {
    LocalDate first = day("first_day", request.getFirstDay());
    LocalDate last = day("last_day", request.getLastDay());
    if (last.isBefore(first)) {
      throw Wire.invalid("last_day is before first_day");
    }
    return dailySpend
        .read(request.getAdId(), first, last)
        .thenApply(
            days -> {
              GetDailySpendResponse.Builder response = GetDailySpendResponse.newBuilder();
              days.forEach(
                  (day, micros) ->
                      response.addDaysBuilder().setDay(day.toString()).setMicros(micros));
              return response.build();
            });
  }

  private static LocalDate day(String field, String text) {
    try {
      return LocalDate.parse(text);
    } catch (DateTimeParseException e) {
      throw Wire.invalid(field + " must be a day written YYYY-MM-DD");
    }
  }
}
