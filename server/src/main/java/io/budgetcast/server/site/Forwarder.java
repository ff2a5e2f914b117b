package io.budgetcast.server.site;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.budgetcast.server.access.TextFile;
import io.budgetcast.server.access.TlsFiles;
import io.budgetcast.server.dispatch.Refusal;
import io.budgetcast.server.dispatch.Ticker;
import io.budgetcast.server.ledger.Batch;
import io.budgetcast.server.ledger.Entry;
import io.budgetcast.server.ledger.Quarters;
import io.budgetcast.server.ledger.QueueWorker;
import io.budgetcast.v1.ForwardSpendRequest;
import io.budgetcast.v1.ForwardSpendResponse;
import io.budgetcast.v1.ForwardedBatch;
import io.budgetcast.v1.SiteServiceGrpc;
import io.budgetcast.v1.SpendEvent;
import io.grpc.ChannelCredentials;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.StatusRuntimeException;
import io.grpc.TlsChannelCredentials;
import io.grpc.stub.MetadataUtils;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Sends one other site the batches that trackers gave this one. What came from a site is not passed
 * on.
 */
public final class Forwarder implements AutoCloseable {
  /** With the largest batch on top, a call stays well below the limit on messages. */
  private static final int ENOUGH_BYTES = 512 << 10;

  private static final int ENOUGH_BATCHES = 1000;
  private static final long RENEW_EVERY = Duration.ofMinutes(5).toNanos();
  private static final long PAUSE_AFTER_FAILURE = Duration.ofMillis(500).toNanos();

  private final String peer;
  private final InetSocketAddress address;
  private final SiteSettings settings;
  private final Ticker ticker;
  private volatile @Nullable ManagedChannel channel;
  private long dialAt;
  private String lastFailure = "";

  public Forwarder(String peer, InetSocketAddress address, SiteSettings settings, Ticker ticker) {
    this.peer = peer;
    this.address = address;
    this.settings = settings;
    this.ticker = ticker;
    dialAt = ticker.nanos();
  }

  /**
   * For one turn. Throws a {@link Refusal} shortly after a failure, which spares Redis the reading.
   */
  public QueueWorker.Sink sink() {
    if (channel == null && ticker.nanos() - dialAt < 0) {
      throw Refusal.unavailable(lastFailure);
    }
    return new QueueWorker.Sink() {
      private final List<ForwardedBatch> batches = new ArrayList<>();
      private int bytes;

      @Override
      public boolean add(Entry entry) {
        Batch.Header header = entry.header();
        if (!header.forwarded()) {
          ForwardedBatch batch = message(header, entry);
          batches.add(batch);
          bytes += batch.getSerializedSize();
        }
        return bytes >= ENOUGH_BYTES || batches.size() >= ENOUGH_BATCHES;
      }

      @Override
      public void deliver() {
        ForwardSpendRequest request =
            ForwardSpendRequest.newBuilder().setSite(peer).addAllBatches(batches).build();
        batches.clear();
        bytes = 0;
        if (request.getBatchesCount() > 0) {
          send(request);
        }
      }
    };
  }

  private static ForwardedBatch message(Batch.Header header, Entry entry) {
    ForwardedBatch.Builder batch =
        ForwardedBatch.newBuilder()
            .setSource(header.source())
            .setSequence(header.sequence())
            .setNewestEventMillis(header.newestMillis())
            .putAllRecentEvents(header.recent());
    entry.forEach(
        (adId, quarter, generation, amount, sum, total) ->
            batch.addSums(
                SpendEvent.newBuilder()
                    .setAdId(adId)
                    .setMicros(amount)
                    .setOccurredAtMillis(Quarters.start(quarter))));
    return batch.build();
  }

  private void send(ForwardSpendRequest request) {
    try {
      ManagedChannel current = channel;
      // A new channel resolves the name again, and picks up a rotated token or certificate.
      if (current == null || ticker.nanos() - dialAt >= 0) {
        close();
        current = dial();
        channel = current;
        dialAt = ticker.nanos() + RENEW_EVERY;
      }
      ForwardSpendResponse unused =
          SiteServiceGrpc.newBlockingStub(current)
              .withDeadlineAfter(10, SECONDS)
              .forwardSpend(request);
    } catch (StatusRuntimeException | IllegalArgumentException e) {
      close();
      dialAt = ticker.nanos() + PAUSE_AFTER_FAILURE;
      lastFailure = String.valueOf(e.getMessage());
      throw Refusal.unavailable(lastFailure);
    }
  }

  private ManagedChannel dial() {
    TlsFiles tls = settings.tls();
    ChannelCredentials credentials =
        tls == null
            ? InsecureChannelCredentials.create()
            : TlsChannelCredentials.newBuilder()
                .trustManager(tls.trustManagers().getTrustManagers())
                .keyManager(tls.keyManagers().getKeyManagers())
                .build();
    Metadata headers = new Metadata();
    if (settings.tokenFile() != null) {
      headers.put(
          Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER),
          "Bearer " + TextFile.token(settings.tokenFile()));
    }
    return Grpc.newChannelBuilderForAddress(address.getHostString(), address.getPort(), credentials)
        .intercept(MetadataUtils.newAttachHeadersInterceptor(headers))
        .build();
  }

  @Override
  public void close() {
    ManagedChannel current = channel;
    channel = null;
    if (current != null) {
      current.shutdownNow();
    }
  }
}
