package io.budgetcast.server.admin;

import akka.http.javadsl.model.ContentTypes;
import akka.http.javadsl.model.HttpHeader;
import akka.http.javadsl.model.HttpResponse;
import akka.http.javadsl.model.Query;
import akka.http.javadsl.model.StatusCodes;
import akka.http.javadsl.model.Uri;
import akka.http.javadsl.model.headers.RawHeader;
import com.google.common.io.Resources;
import com.google.common.primitives.Ints;
import com.google.common.primitives.Longs;
import com.google.protobuf.Message;
import io.budgetcast.server.insight.Insight;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.ListAdsRequest;
import io.grpc.Status;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;

/** The dashboard's files, and the JSON that it and other programs read. */
public final class Dashboard {
  private static final String AD_ROUTE = "/api/ads/";

  /** Nothing but the replica's own files may run or be fetched, whatever gets into the page. */
  private static final List<HttpHeader> HEADERS =
      List.of(
          RawHeader.create(
              "Content-Security-Policy",
              "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"),
          RawHeader.create("X-Content-Type-Options", "nosniff"),
          RawHeader.create("Cache-Control", "no-store"));

  private final Map<String, HttpResponse> files =
      Map.of(
          "/", file("index.html", "text/html"),
          "/dashboard.css", file("dashboard.css", "text/css"),
          "/dashboard.js", file("dashboard.js", "text/javascript"),
          "/view.js", file("view.js", "text/javascript"),
          "/charts.js", file("charts.js", "text/javascript"));
  private final Insight insight;

  public Dashboard(Insight insight) {
    this.insight = insight;
  }

  CompletionStage<HttpResponse> get(Uri uri) {
    return CompletableFuture.allOf()
        .thenCompose(none -> route(uri))
        .exceptionally(failure -> refusal(Refusal.unwrap(failure)))
        .thenApply(response -> response.addHeaders(HEADERS));
  }

  private CompletionStage<HttpResponse> route(Uri uri) {
    String path = uri.path();
    if (path.equals("/api/overview")) {
      return insight.overview().thenApply(Dashboard::json);
    }
    if (path.equals("/api/ads")) {
      Query query = uri.query();
      return insight
          .listAds(
              ListAdsRequest.newBuilder()
                  .setSearch(query.getOrElse("search", ""))
                  .setOffset(number(query, "offset"))
                  .setLimit(number(query, "limit"))
                  .build())
          .thenApply(Dashboard::json);
    }
    if (path.startsWith(AD_ROUTE)) {
      Long adId = Longs.tryParse(path.substring(AD_ROUTE.length()));
      if (adId == null) {
        throw Wire.invalid("an ad's id is a whole number of up to 64 bits");
      }
      return insight.explain(adId, () -> {}).thenApply(Dashboard::json);
    }
    return CompletableFuture.completedFuture(
        files.getOrDefault(path, AdminPort.text(StatusCodes.NOT_FOUND, "no such route")));
  }

  private static int number(Query query, String name) {
    Integer number = Ints.tryParse(query.getOrElse(name, "0"));
    if (number == null) {
      throw Wire.invalid(name + " must be a whole number");
    }
    return number;
  }

  private static HttpResponse refusal(Throwable failure) {
    if (failure instanceof Refusal refusal) {
      return AdminPort.text(
          refusal.kind() == Refusal.Kind.LIMIT
              ? StatusCodes.TOO_MANY_REQUESTS
              : StatusCodes.SERVICE_UNAVAILABLE,
          String.valueOf(refusal.getMessage()));
    }
    Status status = Status.fromThrowable(failure);
    if (status.getCode() == Status.Code.INVALID_ARGUMENT) {
      return AdminPort.text(StatusCodes.BAD_REQUEST, String.valueOf(status.getDescription()));
    }
    throw new CompletionException(failure);
  }

  private static HttpResponse json(Message message) {
    return HttpResponse.create()
        .withEntity(ContentTypes.APPLICATION_JSON, Wire.json(message) + "\n");
  }

  private static HttpResponse file(String name, String type) {
    try {
      return HttpResponse.create()
          .withEntity(
              ContentTypes.parse(type + "; charset=utf-8"),
              Resources.toByteArray(Resources.getResource(Dashboard.class, name)));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
