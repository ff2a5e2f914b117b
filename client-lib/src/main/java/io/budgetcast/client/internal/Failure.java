package io.budgetcast.client.internal;

import io.grpc.Status;
import java.util.Objects;
import javax.net.ssl.SSLException;

/** Why a call ended, in words for a person. */
public record Failure(String text, boolean accessRefused) {
  static Failure of(String text) {
    return new Failure(text, false);
  }

  public static Failure of(Status status) {
    if (status.isOk()) {
      return of("the server ended the stream");
    }
    boolean refused =
        status.getCode() == Status.Code.UNAUTHENTICATED
            || status.getCode() == Status.Code.PERMISSION_DENIED;
    StringBuilder text =
        new StringBuilder(refused ? "the server refused the credential" : status.getCode().name());
    if (status.getDescription() != null) {
      text.append(": ").append(status.getDescription().lines().findFirst().orElse(""));
    }
    Throwable cause = status.getCause();
    if (cause != null) {
      text.append(
          cause instanceof SSLException || cause.getCause() instanceof SSLException
              ? ": TLS failed"
              : "");
      while (cause.getCause() != null) {
        cause = cause.getCause();
      }
      text.append(": ")
          .append(Objects.requireNonNullElse(cause.getMessage(), cause.getClass().getSimpleName()));
    }
    return new Failure(text.toString(), refused);
  }
}
