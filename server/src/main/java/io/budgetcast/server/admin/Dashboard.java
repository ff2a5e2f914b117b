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
import io.budgetcast.server.insight.GroupInsight;
import io.budgetcast.server.insight.Insight;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.GetHistoryRequest;
import io.budgetcast.v1.ListAdsRequest;
import io.budgetcast.v1.ListGroupsRequest;
import io.grpc.Status;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The dashboard's files, and the JSON that it and other programs read. */
public final class Dashboard {
  private static final Pattern AD_ROUTE = Pattern.compile("/api/ads/(.*?)(/history)?");
  private static final Pattern GROUP_ROUTE = Pattern.compile("/api/groups/(.*?)(/history)?");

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
          "/",
          file("index.html", "text/html"),
          "/dashboard.css",
          file("dashboard.css", "text/css"),
          "/dashboard.js",
          file("dashboard.js", "text/javascript"),
          "/groups.js",
          file("groups.js", "text/javascript"),
          "/tables.js",
          file("tables.js", "text/javascript"),
          "/view.js",
          file("view.js", "text/javascript"),
          "/charts.js",
          file("charts.js", "text/javascript"));
  private final Insight insight;
  private final GroupInsight groups;

  public Dashboard(Insight insight, GroupInsight groups) {
    this.groups = groups;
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
    Query query = uri.query();
    if (path.equals("/api/ads")) {
      return insight
          .listAds(
              ListAdsRequest.newBuilder()
                  .setSearch(query.getOrElse("search", ""))
                  .setOffset(number(query, "offset"))
                  .setLimit(number(query, "limit"))
                  .build())
          .thenApply(Dashboard::json);
    }
    if (path.equals("/api/groups")) {
      return groups
          .list(
              ListGroupsRequest.newBuilder()
                  .setSearch(query.getOrElse("search", ""))
                  .setOffset(number(query, "offset"))
                  .setLimit(number(query, "limit"))
                  .build())
          .thenApply(Dashboard::json);
    }
    GetHistoryRequest.Builder history =
        GetHistoryRequest.newBuilder().setPageToken(query.getOrElse("page_token", ""));
    Matcher group = GROUP_ROUTE.matcher(path);
    if (group.matches()) {
      return group.group(2) == null
          ? groups.report(group.group(1)).thenApply(Dashboard::json)
          : groups.history(history.setGroupId(group.group(1)).build()).thenApply(Dashboard::json);
    }
    Matcher ad = AD_ROUTE.matcher(path);
    if (ad.matches()) {
      Long adId = Longs.tryParse(ad.group(1));
      if (adId == null) {
        throw Wire.invalid("an ad's id is a whole number of up to 64 bits");
      }
      return ad.group(2) == null
          ? insight.explain(adId, () -> {}).thenApply(Dashboard::json)
          : groups.history(history.setAdId(adId).build()).thenApply(Dashboard::json);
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
    if (status.getCode() == Status.Code.NOT_FOUND) {
      return AdminPort.text(StatusCodes.NOT_FOUND, String.valueOf(status.getDescription()));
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
