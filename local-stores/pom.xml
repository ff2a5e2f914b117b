<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.budgetcast</groupId>
    <artifactId>budgetcast-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>budgetcast-local-stores</artifactId>
  <description>Starts real stores as child processes, for the demo and for tests.</description>

  <dependencies>
    <!-- Orders the reactor; nothing of Cassandra reaches this class path. -->
    <dependency>
      <groupId>io.budgetcast</groupId>
      <artifactId>budgetcast-cassandra-jars</artifactId>
      <version>${project.version}</version>
      <type>pom</type>
      <scope>provided</scope>
      <exclusions>
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
  </dependencies>
</project>
