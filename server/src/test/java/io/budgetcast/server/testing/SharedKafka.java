package io.budgetcast.server.testing;

import com.google.common.collect.ImmutableList;
import io.budgetcast.stores.LocalKafka;
import io.budgetcast.stores.Ports;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * One real broker for all tests of a run, which stops with the run. Each test takes topics of its
 * own. Its second listener wants TLS, a client's certificate and SASL, and there the user "limited"
 * may do only what ACLs allow.
 */
public final class SharedKafka {
  private static final String SECURED =
      """
      listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL
      sasl.enabled.mechanisms=PLAIN
      listener.name.sasl_ssl.plain.sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required user_limited="a secret";
      listener.name.sasl_ssl.ssl.client.auth=required
      ssl.keystore.type=PEM
      ssl.keystore.location=%s
      ssl.truststore.type=PEM
      ssl.truststore.location=%s
      authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer
      super.users=User:ANONYMOUS
      auto.create.topics.enable=false
      """;

  public static final Path FOLDER = SharedCassandra.scratch("kafka");
  public static final Broker BROKER;

  /** With these and a password, a replica is the user "limited". */
  public static final ImmutableList<String> AS_LIMITED;

  static {
    try {
      Authority authority = new Authority(FOLDER, "ca");
      Authority.Issued server = authority.issue("broker", "EC");
      Authority.Issued client = authority.issue("replica", "EC");
      Path keyStore =
          Files.writeString(
              FOLDER.resolve("both.pem"),
              Files.readString(server.key()) + Files.readString(server.certificate()));
      int port = Ports.free();
      BROKER =
          new Broker(
              new LocalKafka(
                  FOLDER,
                  Ports.free(),
                  text ->
                      text.replace("listeners=", "listeners=SASL_SSL://127.0.0.1:" + port + ",")
                          + SECURED.formatted(keyStore, authority.file)));
      AS_LIMITED =
          ImmutableList.of(
              "kafka.brokers=127.0.0.1:" + port,
              "kafka.tls.enabled=true",
              "kafka.tls.ca=" + authority.file,
              "kafka.tls.certificate=" + client.certificate(),
              "kafka.tls.key=" + client.key(),
              "kafka.sasl.mechanism=PLAIN",
              "kafka.sasl.username=limited");
    } catch (Exception e) {
      throw new IllegalStateException(e);
    }
  }

  private SharedKafka() {}
}
