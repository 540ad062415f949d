<?xml version="1.0" encoding="UTF-8"?>
<!-- The Fast DDS profile of local_only:=true: shared memory, and UDP sockets that are bound to loopback. -->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>pdrp_shared_memory</transport_id>
      <type>SHM</type>
    </transport_descriptor>
    <transport_descriptor>
      <transport_id>pdrp_loopback</transport_id>
      <type>UDPv4</type>
      <!-- Look for as many processes as a domain has ports for. -->
      <maxInitialPeersRange>120</maxInitialPeersRange>
      <interfaceWhiteList>
        <address>127.0.0.1</address>
      </interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="pdrp_local_only" is_default_profile="true">
    <rtps>
      <useBuiltinTransports>false</useBuiltinTransports>
      <userTransports>
        <transport_id>pdrp_shared_memory</transport_id>
        <transport_id>pdrp_loopback</transport_id>
      </userTransports>
      <builtin>
        <!-- With a unicast locator given, no multicast socket is opened. Other machines could write to one. -->
        <metatrafficUnicastLocatorList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </metatrafficUnicastLocatorList>
        <initialPeersList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </initialPeersList>
        <!-- A command from a plain shell calls by multicast, so it finds a node only when that announces itself.
             The default of 3 s is longer than `pdrp recall` looks for bridges. -->
        <discovery_config>
          <leaseAnnouncement><sec>0</sec><nanosec>500000000</nanosec></leaseAnnouncement>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
