package io.budgetcast.integration.promise;

import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.Descriptors.FileDescriptor;
import com.typesafe.config.Config;
import com.typesafe.config.ConfigFactory;
import io.budgetcast.cli.Main;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.v1.Budget;
import java.io.IOException;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The promises that can be read from the built classes. */
class InterfacePromiseTest {
  @Test
  void clientApi_onlyGrows() throws IOException {
    Baseline.named("client-api")
        .check(JavaSurface.of(JavaSurface.classesBeside(BudgetClient.class)));
  }

  @Test
  void generatedApi_onlyGrows() throws IOException {
    Baseline.named("generated-api")
        .check(
            JavaSurface.of(JavaSurface.classesBeside(Budget.class), GeneratedCode::isWorthListing));
  }

  @Test
  void protocol_onlyGrows() throws IOException, ReflectiveOperationException {
    List<FileDescriptorProto> files = new ArrayList<>();
    for (Class<?> type : JavaSurface.classesBeside(Budget.class)) {
      for (Method method : type.getDeclaredMethods()) {
        if (method.getReturnType() == FileDescriptor.class) {
          files.add(((FileDescriptor) method.invoke(null)).toProto());
        }
      }
    }
    Baseline.named("protocol").check(ProtocolSurface.of(files));
  }

  @Test
  void settings_keepTheirNamesAndDefaults() throws IOException {
    // Loading it as a replica does would add this JVM's system properties.
    Config defaults = ConfigFactory.parseResources("reference.conf").getConfig("budgetcast");
    Baseline.named("settings").check(SettingsSurface.of(defaults.resolve()));
  }

  @Test
  void commands_keepTheirNamesAndFlags() throws IOException {
    Baseline.named("commands").check(CommandSurface.of(Main.commandLine()));
  }
}
