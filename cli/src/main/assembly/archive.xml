<!-- For servers and the image. -->
<assembly xmlns="http://maven.apache.org/ASSEMBLY/2.2.0">
  <id>archive</id>
  <formats>
    <format>tar.gz</format>
  </formats>
  <baseDirectory>budgetcast</baseDirectory>
  <componentDescriptors>
    <componentDescriptor>launcher-and-manual.xml</componentDescriptor>
  </componentDescriptors>
  <dependencySets>
    <dependencySet>
      <outputDirectory>lib</outputDirectory>
      <excludes>
        <exclude>io.budgetcast:budgetcast-local-stores</exclude>
        <exclude>com.github.codemonstur:embedded-redis</exclude>
      </excludes>
    </dependencySet>
  </dependencySets>
</assembly>
