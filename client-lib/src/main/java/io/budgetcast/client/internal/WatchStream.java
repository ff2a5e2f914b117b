package io.budgetcast.client.internal;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.util.concurrent.FutureCallback;
import com.google.common.util.concurrent.Futures;
import io.budgetcast.dialer.Dialer;
import io.budgetcast.v1.AdBudgetServiceGrpc;
import io.budgetcast.v1.ConfirmAvailableRequest;
import io.budgetcast.v1.ConfirmAvailableResponse;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.Status;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * One socket with one WatchBudgets stream on it. All its state is guarded by its owner's monitor.
 */
final class WatchStream {
  /** Keeps a request below 100 KiB, whatever the ids. */
  private static final int IDS_PER_REQUEST = 8192;

  /** The methods are called with the owner's monitor held, and never after {@link #close}. */
  interface Owner {
    void received(WatchStream stream, WatchResponse response);

    void ended(WatchStream stream, Failure failure);
  }

  private final Owner owner;
  private final String clientName;
  private final long mostQueued;
  private final Queue<WatchRequest> queue = new ArrayDeque<>();
  private final Runnable dialing;
  private @Nullable ManagedChannel channel;
  private @Nullable ClientCall<WatchRequest, WatchResponse> call;
  private long queued;
  private boolean named;
  private boolean closed;
  private volatile boolean dialBegun;

  WatchStream(Owner owner, Dialer dialer, ClientOptions options) {
    this.owner = owner;
    clientName = options.name();
    mostQueued = 4L * options.maxAds() + 100_000;
    dialing = () -> dial(dialer);
  }

  void open() {
    Threads.DIALING.execute(dialing);
  }

  /** Queues the ids, with the token after the last. The queue drains as the network allows. */
  void send(long[] ids, boolean subscribe, long token) {
    int from = 0;
    do {
      int to = Math.min(ids.length, from + IDS_PER_REQUEST);
      WatchRequest.Builder request =
          WatchRequest.newBuilder().setSyncToken(to == ids.length ? token : 0);
      LongConsumer list = subscribe ? request::addSubscribe : request::addUnsubscribe;
      for (int i = from; i < to; i++) {
        list.accept(ids[i]);
      }
      if (!named) {
        named = true;
        request.setClientName(clientName).setPassRates(true);
      }
      queue.add(request.build());
      queued += to - from + 1;
      from = to;
    } while (from < ids.length);
    flush();
  }

  /** A failure is ignored, since the read horizon settles the same question a little later. */
  void confirm(List<Long> adIds, Consumer<List<Long>> onAvailable) {
    if (channel != null) {
      Futures.addCallback(
          AdBudgetServiceGrpc.newFutureStub(channel)
              .withDeadlineAfter(Duration.ofSeconds(3))
              .confirmAvailable(ConfirmAvailableRequest.newBuilder().addAllAdIds(adIds).build()),
          new FutureCallback<>() {
            @Override
            public void onSuccess(@Nullable ConfirmAvailableResponse response) {
              whileOpen(
                  () -> onAvailable.accept(Objects.requireNonNull(response).getAvailableList()));
            }

            @Override
            public void onFailure(Throwable failure) {}
          },
          Runnable::run);
    }
  }

  /** Whether the server has stopped reading requests, so that the stream must be given up. */
  boolean overflowing() {
    return queued > mostQueued;
  }

  void close() {
    closed = true;
    queue.clear();
    Threads.DIALING.remove(dialing);
    if (channel != null) {
      channel.shutdownNow();
    }
  }

  private void flush() {
    while (call != null && !closed && !queue.isEmpty() && call.isReady()) {
      WatchRequest request = queue.remove();
      queued -= request.getSubscribeCount() + request.getUnsubscribeCount() + 1;
      call.sendMessage(request);
    }
  }

  /** Until then the stream waits for its turn in this process, and no replica has heard of it. */
  boolean dialBegun() {
    return dialBegun;
  }

  private void dial(Dialer dialer) {
    // Setting a socket up is slow while the code is cold. A process that opens many must not queue
    // them all ahead of the heartbeats of its open ones.
    NetworkThreads.catchUp().completeOnTimeout(null, 1, SECONDS).join();
    dialBegun = true;
    try {
      ManagedChannel dialed = dialer.dial();
      synchronized (owner) {
        channel = dialed;
        if (closed) {
          dialed.shutdownNow();
          return;
        }
      }
      // Outside the monitor: the first call of a process loads classes for a good while.
      ClientCall<WatchRequest, WatchResponse> started =
          dialed.newCall(AdBudgetServiceGrpc.getWatchBudgetsMethod(), CallOptions.DEFAULT);
      started.start(new Listener(), new Metadata());
      // Each response is applied as it arrives, so none is ever buffered.
      started.request(Integer.MAX_VALUE);
      whileOpen(
          () -> {
            call = started;
            flush();
          });
    } catch (IOException | RuntimeException e) {
      whileOpen(() -> owner.ended(this, Failure.of("cannot connect: " + e.getMessage())));
    }
  }

  private void whileOpen(Runnable action) {
    synchronized (owner) {
      if (!closed) {
        action.run();
      }
    }
  }

  private final class Listener extends ClientCall.Listener<WatchResponse> {
    @Override
    public void onMessage(WatchResponse response) {
      whileOpen(() -> owner.received(WatchStream.this, response));
    }

    @Override
    public void onReady() {
      NetworkThreads.noteCurrent();
      whileOpen(WatchStream.this::flush);
    }

    @Override
    public void onClose(Status status, Metadata trailers) {
      whileOpen(() -> owner.ended(WatchStream.this, Failure.of(status)));
    }
  }
}
