<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.budgetcast</groupId>
    <artifactId>budgetcast-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>budgetcast-client-shaded</artifactId>
  <description>The client library in one jar, with private copies of gRPC and protobuf.</description>

  <dependencies>
    <!-- Optional, so that neither it nor its dependencies reach an application. -->
    <dependency>
      <groupId>io.budgetcast</groupId>
      <artifactId>budgetcast-client-lib</artifactId>
      <optional>true</optional>
    </dependency>
  </dependencies>

  <build>
    <finalName>budgetcast-client</finalName>
    <plugins>
      <!-- Or a second build would shade the first one's result. -->
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <forceCreation>true</forceCreation>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-shade-plugin</artifactId>
        <version>3.6.2</version>
        <executions>
          <execution>
            <goals>
              <goal>shade</goal>
            </goals>
            <configuration>
              <createDependencyReducedPom>false</createDependencyReducedPom>
              <artifactSet>
                <!-- The application's own log, and annotations that nothing needs at run time. -->
                <excludes>
                  <exclude>org.slf4j</exclude>
                  <exclude>org.jspecify</exclude>
                  <exclude>org.codehaus.mojo</exclude>
                  <exclude>com.google.android</exclude>
                  <exclude>com.google.code.findbugs</exclude>
                  <exclude>com.google.errorprone</exclude>
                  <exclude>com.google.j2objc</exclude>
                </excludes>
              </artifactSet>
              <filters>
                <filter>
                  <artifact>*:*</artifact>
                  <excludes>
                    <exclude>**/*.proto</exclude>
                    <exclude>**/module-info.class</exclude>
                    <exclude>META-INF/MANIFEST.MF</exclude>
                    <exclude>META-INF/INDEX.LIST</exclude>
                    <exclude>META-INF/native-image/**</exclude>
                    <exclude>META-INF/proguard/**</exclude>
                    <exclude>META-INF/services/reactor.*</exclude>
                  </excludes>
                </filter>
              </filters>
              <relocations>
                <relocation>
                  <pattern>io.grpc</pattern>
                  <shadedPattern>io.budgetcast.shaded.io.grpc</shadedPattern>
                </relocation>
                <relocation>
                  <pattern>io.perfmark</pattern>
                  <shadedPattern>io.budgetcast.shaded.io.perfmark</shadedPattern>
                </relocation>
                <relocation>
                  <pattern>com.google</pattern>
                  <shadedPattern>io.budgetcast.shaded.com.google</shadedPattern>
                </relocation>
                <!-- So that an application can have budgetcast-protocol too, on its own protobuf. -->
                <relocation>
                  <pattern>io.budgetcast.v1</pattern>
                  <shadedPattern>io.budgetcast.shaded.v1</shadedPattern>
                </relocation>
                <!-- Netty finds its native libraries by the name of its package. -->
                <relocation>
                  <pattern>^META-INF/native/(lib)?io_grpc_</pattern>
                  <shadedPattern>META-INF/native/$1io_budgetcast_shaded_io_grpc_</shadedPattern>
                  <rawString>true</rawString>
                </relocation>
              </relocations>
              <transformers>
                <transformer implementation="org.apache.maven.plugins.shade.resource.ServicesResourceTransformer"/>
              </transformers>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
