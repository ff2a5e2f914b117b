package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.gson.Gson;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.marcnuri.helm.Helm;
import com.marcnuri.helm.LintResult;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.Servers;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.Programs;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.access.TlsFiles;
import io.budgetcast.server.testing.Authority;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.Packages;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.yaml.snakeyaml.Yaml;

@EnabledOnOs(
    value = OS.LINUX,
    architectures = "amd64",
    disabledReason = "the build fetches Helm for this platform only")
class ChartTest {
  private static final String TOKEN = "a-token-of-the-chart-test";
  private static final String EVERYTHING =
      """
      replicas: 9
      canary: {enabled: true, tag: next, weight: 25, settings: {name: bird}}
      access: {tokenSecret: tokens}
      tls: {existingSecret: certificates, mutual: true}
      settings: {limits: {ads-per-connection: 2000000}}
      route: {enabled: true, parentRefs: [{name: gateway}], backendTls: {caConfigMap: ca}}
      image: {pullSecrets: [registry]}
      serviceMonitor: {enabled: true}
      prometheusRule: {enabled: true}
      networkPolicy: {enabled: true}
      """;

  private final Helm helm = new Helm(Checkout.file("helm"));
  @AutoClose private final LocalRedis redis = LedgerReplica.redis();
  @TempDir Path folder;

  /** The manifests, by kind and name. */
  private Map<String, JsonObject> render(String values) throws IOException {
    String text =
        helm.template()
            .withName("ads")
            .withKubeVersion("1.30.0")
            .withValuesFile(Files.writeString(folder.resolve("values.yaml"), values))
            .call();
    Map<String, JsonObject> manifests = new TreeMap<>();
    for (Object document : new Yaml().loadAll(text)) {
      JsonObject manifest = new Gson().toJsonTree(document).getAsJsonObject();
      manifests.put(
          at(manifest, "kind").getAsString()
              + at(manifest, "metadata/name")
                  .getAsString()
                  .replaceAll("ads-budgetcast|-\\p{XDigit}{8}$", ""),
          manifest);
    }
    return manifests;
  }

  private static JsonElement at(JsonElement from, String path) {
    JsonElement found = from;
    for (String step : path.split("/", -1)) {
      found =
          found.isJsonArray()
              ? found.getAsJsonArray().get(Integer.parseInt(step))
              : found.getAsJsonObject().get(step);
    }
    return found;
  }

  @Test
  void lint_findsNothing() {
    LintResult result = helm.lint().strict().call();

    assertThat(result.isFailed()).as("%s", result.getMessages()).isFalse();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "{} | allowUnauthenticated",
        "{replica: 3} | replica",
        "{canary: {weight: 0}} | weight",
        "{cassandra: {replication: [three]}} | replication",
        "{tls: {mutual: true}} | tls.existingSecret",
        "{access: {tokenSecret: t}} | tlsEndsAtProxy",
        "{access: {tokenSecret: t, tlsEndsAtProxy: true}, drain: {deadlineSeconds: 3}} | deadlineSeconds"
      })
  void wrongValues_areRefused(String values, String message) {
    assertThatThrownBy(() -> render(values)).hasMessageContaining(message);
  }

  @Test
  void stableTrackOnTheLastRelease_getsNothingThatItCannotTake() throws IOException {
    Map<String, JsonObject> manifests =
        render(
            """
            canary: {enabled: true, besideLastRelease: true}
            access: {tlsEndsAtProxy: true, certificateRoles: [billing=admin]}
            tls: {existingSecret: certificates, mutual: true}
            serviceMonitor: {enabled: true}
            """);

    String scheme = "spec/template/spec/containers/0/readinessProbe/httpGet/scheme";
    assertThat(at(manifests.get("Deployment-stable"), scheme).getAsString()).isEqualTo("HTTP");
    assertThat(at(manifests.get("Deployment-canary"), scheme).getAsString()).isEqualTo("HTTPS");
    assertThat(manifests.get("ConfigMap-stable").toString())
        .doesNotContain("tls-ends-at-proxy", "certificate-roles");
    assertThat(manifests.get("ConfigMap-canary").toString())
        .contains("tls-ends-at-proxy", "certificate-roles");
    assertThat(at(manifests.get("ServiceMonitor"), "spec/endpoints").getAsJsonArray())
        .map(endpoint -> endpoint.getAsJsonObject().has("scheme"))
        .containsExactly(false, true);
  }

  @Test
  void everything_rendersAsTheValuesSay() throws IOException {
    Map<String, JsonObject> manifests = render(EVERYTHING);

    assertThat(manifests)
        .containsOnlyKeys(
            "ConfigMap-stable",
            "ConfigMap-canary",
            "Deployment-stable",
            "Deployment-canary",
            "Job-schema",
            "Service",
            "Service-headless",
            "Service-stable",
            "Service-canary",
            "GRPCRoute",
            "BackendTLSPolicy-stable",
            "BackendTLSPolicy-canary",
            "PodDisruptionBudget",
            "NetworkPolicy",
            "ServiceMonitor",
            "PrometheusRule");
    JsonObject canary = manifests.get("Deployment-canary");
    assertThat(at(canary, "spec/replicas").getAsInt()).isEqualTo(3);
    assertThat(at(canary, "spec/template/spec/containers/0/image").getAsString())
        .isEqualTo("budgetcast:next");
    assertThat(at(canary, "spec/template/spec/terminationGracePeriodSeconds").getAsInt())
        .isEqualTo(50);
    assertThat(at(canary, "spec/template/spec/securityContext/runAsNonRoot").getAsBoolean())
        .isTrue();
    assertThat(at(manifests.get("GRPCRoute"), "spec/rules/0/backendRefs/0/weight").getAsInt())
        .isEqualTo(75);
    JsonElement backendTls = at(manifests.get("BackendTLSPolicy-canary"), "spec");
    assertThat(at(backendTls, "targetRefs/0/name"))
        .isEqualTo(at(manifests.get("GRPCRoute"), "spec/rules/0/backendRefs/1/name"));
    assertThat(at(backendTls, "validation/hostname").getAsString())
        .matches("ads-budgetcast\\.\\w*\\.svc");
    assertThat(at(backendTls, "validation/caCertificateRefs/0/name").getAsString()).isEqualTo("ca");
    assertThat(
            at(
                    render(
                            "{access: {tokenSecret: t, tlsEndsAtProxy: true}, cassandra: {replication: [east=3]}}")
                        .get("ConfigMap-stable"),
                    "data/budgetcast.conf")
                .getAsString())
        .contains("east=3");
    assertThat(at(manifests.get("Service-headless"), "spec/clusterIP").getAsString())
        .isEqualTo("None");
    assertThat(at(manifests.get("PrometheusRule"), "spec/groups/0/rules").getAsJsonArray())
        .isNotEmpty();
    assertThat(render("access: {allowUnauthenticated: true}"))
        .containsOnlyKeys(
            "ConfigMap-stable",
            "Deployment-stable",
            "Job-schema",
            "Service",
            "Service-headless",
            "Service-stable",
            "PodDisruptionBudget");
  }

  @Test
  void renderedSettings_applyTheSchema_andStartARealReplica_withEveryMetricThatTheAlertsUse()
      throws Exception {
    redis.start();
    Map<String, JsonObject> manifests =
        render(
            EVERYTHING
                + "cassandra: {contactPoints: ['"
                + SharedCassandra.NODE.address()
                + "']}\nredis: {uri: '"
                + redis.uri()
                + "'}\nkafka: {brokers: ['127.0.0.1:"
                + Ports.free()
                + "'], topics: [wins], startFrom: latest, schemaRegistry: "
                + "{url: 'https://127.0.0.1:1', tlsSecret: registry-ca, existingSecret: registry-user}}");
    Authority authority = new Authority(folder, "ca");
    Authority.Issued issued = authority.issue("tls", "EC");
    Map<String, String> files =
        Map.of(
            "tls/tls.crt",
            Files.readString(issued.certificate()),
            "tls/tls.key",
            Files.readString(issued.key()),
            "tls/ca.crt",
            Files.readString(authority.file),
            "registry/ca.crt",
            Files.readString(authority.file),
            "access/tokens",
            TOKEN + " watch",
            "settings/budgetcast.conf",
            local(
                manifests.get("ConfigMap-canary").getAsJsonObject("data").get("budgetcast.conf")));
    JsonElement container =
        at(manifests.get("Deployment-canary"), "spec/template/spec/containers/0");
    for (JsonElement mount : at(container, "volumeMounts").getAsJsonArray()) {
      Files.createDirectories(Path.of(local(at(mount, "mountPath"))));
    }
    for (Map.Entry<String, String> file : files.entrySet()) {
      Files.writeString(folder.resolve(file.getKey()), file.getValue());
    }

    assertThat(
            Programs.succeed(
                Checkout.budgetcast(
                    List.of(),
                    arguments(at(manifests.get("Job-schema"), "spec/template/spec/containers/0")))))
        .contains("is at format", "warning: keyspace budgetcast has the replication datacenter1=1");
    try (ReplicaProcess replica = new ReplicaProcess("unused")) {
      List<String> serve = new ArrayList<>(arguments(container));
      serve.addAll(
          List.of(
              "--host",
              Ports.LOOPBACK,
              "--port",
              "" + replica.port(),
              "--admin-port",
              "" + replica.adminPort()));
      assertThat(at(container, "readinessProbe/httpGet/scheme").getAsString()).isEqualTo("HTTPS");
      replica
          .overTls(new TlsFiles(null, null, authority.file).load())
          .runBy(unused -> Checkout.budgetcast(List.of(), serve))
          .launch()
          .await(at(container, "readinessProbe/httpGet/path").getAsString());
      try (BudgetClient client =
          BudgetClient.builder(
                  Servers.at(replica.address())
                      .withToken(TOKEN)
                      .withTls(authority.file)
                      .withClientCertificate(issued.certificate(), issued.key()))
              .build()) {
        eventually(() -> assertThat(client.stats().serverName()).isEqualTo("bird"));
      }
      List<String> used =
          Pattern.compile("budgetcast_\\w+")
              .matcher(Files.readString(Checkout.file("helm/files/alerts.yaml")))
              .results()
              .map(MatchResult::group)
              .toList();
      assertThat(
              replica
                  .get("/metrics")
                  .orElseThrow()
                  .lines()
                  .map(line -> line.replaceFirst("[ {].*", "")))
          .containsAll(used);
      assertThat(replica.child().output()).doesNotContain(TOKEN);
    }
  }

  @Test
  void alertRules_passPromtool_andFireOnlyForTheFaultyReplica() {
    String promtool = Packages.require("promtool", "prometheus");

    Programs.succeed(
        new ProcessBuilder(
            promtool, "check", "rules", Checkout.file("helm/files/alerts.yaml").toString()));
    Programs.succeed(
        new ProcessBuilder(
            promtool,
            "test",
            "rules",
            Checkout.file("integration-tests/src/test/resources/alerts-test.yaml").toString()));
  }

  private String local(JsonElement text) {
    return text.getAsString().replace("/etc/budgetcast", folder.toString());
  }

  private List<String> arguments(JsonElement container) {
    return at(container, "args").getAsJsonArray().asList().stream().map(this::local).toList();
  }
}
