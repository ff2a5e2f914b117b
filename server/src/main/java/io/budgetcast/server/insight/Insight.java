package io.budgetcast.server.insight;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import io.budgetcast.server.dispatch.Dispatch;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.limit.Quota;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.site.Choice;
import io.budgetcast.server.site.Selection;
import io.budgetcast.v1.AdExplanation;
import io.budgetcast.v1.Dataset;
import io.budgetcast.v1.KafkaState;
import io.budgetcast.v1.ListAdsRequest;
import io.budgetcast.v1.ListAdsResponse;
import io.budgetcast.v1.Overview;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Answers operators for both ports, on one thread of its own, so that their requests take time from
 * nothing else.
 */
public final class Insight implements AutoCloseable {
  private final String replica;
  private final Dispatch dispatch;
  private final Survey survey;
  private final Accounting accounting;
  private final Explainer explainer;
  private final @Nullable Selection selection;
  private final Supplier<Optional<String>> unready;
  private final Supplier<Optional<KafkaState>> kafka;
  private final MeterRegistry registry;

  /** Bounds the thread's queue. */
  private final Quota calls;

  private final ExecutorService thread =
      Executors.newSingleThreadExecutor(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("budgetcast-insight").build());

  /** {@code selection} is null without a ledger. */
  public Insight(
      String replica,
      Dispatch dispatch,
      Accounting accounting,
      Explainer explainer,
      @Nullable Selection selection,
      Supplier<Optional<String>> unready,
      Supplier<Optional<KafkaState>> kafka,
      Limits limits,
      MeterRegistry registry) {
    this.replica = replica;
    this.accounting = accounting;
    this.explainer = explainer;
    this.selection = selection;
    this.unready = unready;
    this.kafka = kafka;
    this.registry = registry;
    this.dispatch = dispatch;
    survey = new Survey(dispatch.view());
    calls = new Quota(limits.adminCalls(), "too many requests for insight at once");
  }

  public CompletionStage<Overview> overview() {
    return answer(
        () -> {
          Overview.Builder overview =
              accounting.summary().toBuilder()
                  .setReplica(replica)
                  .setProblem(unready.get().orElse(""));
          survey.addTo(overview);
          dataset().ifPresent(overview::setDataset);
          kafka.get().ifPresent(overview::setKafka);
          registry
              .find("budgetcast.ledger.backlog")
              .gauges()
              .forEach(backlog -> overview.setLedgerBacklogBytes((long) backlog.value()));
          return CompletableFuture.completedFuture(overview.build());
        });
  }

  public CompletionStage<ListAdsResponse> listAds(ListAdsRequest request) {
    return answer(() -> CompletableFuture.completedFuture(survey.list(request)));
  }

  /** {@code checkWanted} throws if the caller has gone, which spares the stores their reads. */
  public CompletionStage<AdExplanation> explain(long adId, Runnable checkWanted) {
    return answer(
        () ->
            explainer
                .explain(adId, survey.find(adId).orElse(null), checkWanted)
                .thenCombine(
                    dispatch.limitOn(adId),
                    (explanation, limit) ->
                        limit
                            .map(each -> Explainer.overLimit(explanation, each))
                            .orElse(explanation))
                .thenApplyAsync(
                    explanation -> {
                      dataset().ifPresent(explanation::setDataset);
                      kafka.get().ifPresent(state -> Explainer.addKafka(explanation, state));
                      return explanation
                          .setReplica(replica)
                          .addAllFlips(accounting.flipsOf(adId))
                          .build();
                    },
                    thread));
  }

  private Optional<Dataset> dataset() {
    return Optional.ofNullable(selection)
        .map(
            site -> {
              Choice choice = site.choice();
              return Dataset.newBuilder()
                  .setSite(choice.site())
                  .setReason(choice.reason().words())
                  .setOwn(choice.site().equals(site.own()))
                  .build();
            });
  }

  /** Throws a {@link Refusal}. */
  private <T> CompletionStage<T> answer(Supplier<CompletionStage<T>> work) {
    return calls.during(
        () -> CompletableFuture.allOf().thenComposeAsync(none -> work.get(), thread));
  }

  @Override
  public void close() {
    thread.shutdownNow();
  }
}
