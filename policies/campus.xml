<?xml version="1.0" encoding="UTF-8"?>
<!-- The web site of Example University, an invented institution. -->
<X.509_PMI_RBAC_Policy OID="example-university-web" TimeZone="Europe/London"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:noNamespaceSchemaLocation="../schema/permis-policy.xsd">

  <!-- Federated users seldom come with a DN, so the issuer alone says where they are from. -->
  <SubjectPolicy>
    <SubjectDomainSpec ID="anyone"><Include LDAPDN=""/></SubjectDomainSpec>
    <SubjectDomainSpec ID="our directory"><Include LDAPDN="o=Example University,c=GB"/></SubjectDomainSpec>
  </SubjectPolicy>

  <RoleHierarchyPolicy>
    <RoleSpec Type="eduPersonAffiliation" OID="1.3.6.1.4.1.5923.1.1.1.1">
      <SupRole Value="faculty"><SubRole Value="staff"/></SupRole>
      <SupRole Value="staff"><SubRole Value="member"/></SupRole>
      <SupRole Value="student"><SubRole Value="member"/></SupRole>
      <SupRole Value="member"/>
      <SupRole Value="library-walk-in"/>
    </RoleSpec>
    <RoleSpec Type="eduPersonEntitlement" OID="1.3.6.1.4.1.5923.1.1.1.7">
      <SupRole Value="urn:example:web-editor"/>
      <SupRole Value="urn:example:purchasing"/>
    </RoleSpec>
  </RoleHierarchyPolicy>

  <!-- A scope issues the scoped values. The identity provider issues the rest. -->
  <SOAPolicy>
    <SOASpec ID="university" URL="shib:example.ac.uk"/>
    <SOASpec ID="university IdP" URL="shib:https://idp.example.ac.uk/idp/shibboleth"/>
    <SOASpec ID="partner college" URL="shib:partner.example.org"/>
    <!-- This one signs attribute certificates. `permis demo` makes it a key. -->
    <SOASpec ID="head of research" LDAPDN="cn=SOA,o=Example University,c=GB"/>
  </SOAPolicy>

  <RoleAssignmentPolicy>
    <RoleAssignment ID="our people">
      <SubjectDomain ID="anyone"/>
      <RoleList><Role Type="eduPersonAffiliation"/></RoleList>
      <Delegate Depth="0"/>
      <SOA ID="university"/>
      <Validity/>
    </RoleAssignment>
    <RoleAssignment ID="our entitlements">
      <SubjectDomain ID="anyone"/>
      <RoleList><Role Type="eduPersonEntitlement"/></RoleList>
      <Delegate Depth="0"/>
      <SOA ID="university IdP"/>
      <Validity/>
    </RoleAssignment>
    <!-- The partner's "staff" is narrowed to "member", which lies below both it and "student". -->
    <RoleAssignment ID="visiting students">
      <SubjectDomain ID="anyone"/>
      <RoleList><Role Type="eduPersonAffiliation" Value="student"/></RoleList>
      <Delegate Depth="0"/>
      <SOA ID="partner college"/>
      <Validity/>
    </RoleAssignment>
    <!-- A lab manager may pass on "faculty", or a role below it, by one step. -->
    <RoleAssignment ID="researchers">
      <SubjectDomain ID="our directory"/>
      <RoleList><Role Type="eduPersonAffiliation" Value="faculty"/></RoleList>
      <Delegate Depth="1"/>
      <SOA ID="head of research"/>
      <Validity/>
    </RoleAssignment>
  </RoleAssignmentPolicy>

  <TargetPolicy>
    <TargetDomainSpec ID="public site">
      <Include URL="https://www.example.ac.uk/">
        <Exclude URL="https://www.example.ac.uk/staff"/>
        <Exclude URL="https://www.example.ac.uk/courses"/>
        <Exclude URL="https://www.example.ac.uk/library/journals"/>
      </Include>
    </TargetDomainSpec>
    <TargetDomainSpec ID="staff pages"><Include URL="https://www.example.ac.uk/staff"/></TargetDomainSpec>
    <TargetDomainSpec ID="orders"><Include URL="https://www.example.ac.uk/staff/orders"/></TargetDomainSpec>
    <TargetDomainSpec ID="course pages">
      <Include URL="https://www.example.ac.uk/courses">
        <Exclude URL="https://www.example.ac.uk/courses/*/marks"/>
      </Include>
    </TargetDomainSpec>
    <TargetDomainSpec ID="marks"><Include URL="https://www.example.ac.uk/courses/*/marks"/></TargetDomainSpec>
    <TargetDomainSpec ID="journals"><Include URL="https://www.example.ac.uk/library/journals"/></TargetDomainSpec>
    <TargetDomainSpec ID="news"><Include URL="https://www.example.ac.uk/news"/></TargetDomainSpec>
    <TargetDomainSpec ID="home pages"><Include URL="https://www.example.ac.uk/people" Min="2"/></TargetDomainSpec>
  </TargetPolicy>

  <ActionPolicy>
    <Action ID="GET" Name="GET"/>
    <Action ID="HEAD" Name="HEAD"/>
    <Action ID="POST" Name="POST"/>
    <Action ID="PUT" Name="PUT"/>
    <Action ID="DELETE" Name="DELETE"/>
    <Action ID="place an order" Name="POST">
      <Argument Name="amount" Type="Integer"/>
      <TargetDomain ID="orders"/>
    </Action>
  </ActionPolicy>

  <TargetAccessPolicy>
    <TargetAccess ID="anyone-reads-the-public-site">
      <RoleList/>
      <TargetList>
        <Target><TargetDomain ID="public site"/><AllowedAction ID="GET"/><AllowedAction ID="HEAD"/></Target>
      </TargetList>
    </TargetAccess>

    <TargetAccess ID="staff-read-staff-pages">
      <RoleList><Role Type="eduPersonAffiliation" Value="staff"/></RoleList>
      <TargetList>
        <Target><TargetDomain ID="staff pages"/><AllowedAction ID="GET"/><AllowedAction ID="HEAD"/></Target>
      </TargetList>
    </TargetAccess>

    <TargetAccess ID="members-read-courses-and-journals">
      <RoleList><Role Type="eduPersonAffiliation" Value="member"/></RoleList>
      <TargetList>
        <Target><TargetDomain ID="course pages"/><AllowedAction ID="GET"/><AllowedAction ID="HEAD"/></Target>
        <Target><TargetDomain ID="journals"/><AllowedAction ID="GET"/><AllowedAction ID="HEAD"/></Target>
      </TargetList>
    </TargetAccess>

    <!-- A Target that lists no action allows every declared one. -->
    <TargetAccess ID="faculty-run-courses">
      <RoleList><Role Type="eduPersonAffiliation" Value="faculty"/></RoleList>
      <TargetList>
        <Target><TargetDomain ID="course pages"/></Target>
        <Target><TargetDomain ID="marks"/></Target>
      </TargetList>
    </TargetAccess>

    <TargetAccess ID="walk-ins-read-journals-in-the-library">
      <RoleList><Role Type="eduPersonAffiliation" Value="library-walk-in"/></RoleList>
      <TargetList>
        <Target><TargetDomain ID="journals"/><AllowedAction ID="GET"/><AllowedAction ID="HEAD"/></Target>
      </TargetList>
      <IF>
        <AND>
          <Subordinate>
            <Environment Parameter="clientIp" Type="String"/>
            <Constant Type="String" Value="192.0.2.0/24"/>
          </Subordinate>
          <EQ>
            <Environment Parameter="time" Type="Time"/>
            <Constant Type="TimePeriod" Value="DaysOfWeek=0111110 TimeOfDay=T090000/T170000"/>
          </EQ>
        </AND>
      </IF>
    </TargetAccess>

    <!-- A RoleList asks for all of its roles together. -->
    <TargetAccess ID="editors-write-news">
      <RoleList>
        <Role Type="eduPersonAffiliation" Value="staff"/>
        <Role Type="eduPersonEntitlement" Value="urn:example:web-editor"/>
      </RoleList>
      <TargetList><Target><TargetDomain ID="news"/></Target></TargetList>
    </TargetAccess>

    <TargetAccess ID="buyers-order-up-to-5000">
      <RoleList><Role Type="eduPersonEntitlement" Value="urn:example:purchasing"/></RoleList>
      <TargetList>
        <Target><TargetDomain ID="orders"/><AllowedAction ID="place an order"/></Target>
      </TargetList>
      <IF>
        <AND>
          <GT><Arg Name="amount" Type="Integer"/><Constant Type="Integer" Value="0"/></GT>
          <LE><Arg Name="amount" Type="Integer"/><Constant Type="Integer" Value="5000"/></LE>
        </AND>
      </IF>
    </TargetAccess>

    <!-- gateway.config.yaml takes pageOwner from the path: /people/ada/… is ada@example.ac.uk's. -->
    <TargetAccess ID="members-write-their-own-home-page">
      <RoleList><Role Type="eduPersonAffiliation" Value="member"/></RoleList>
      <TargetList>
        <Target><TargetDomain ID="home pages"/><AllowedAction ID="PUT"/><AllowedAction ID="DELETE"/></Target>
      </TargetList>
      <IF>
        <EQ>
          <Environment Parameter="subject" Type="String"/>
          <Environment Parameter="pageOwner" Type="String"/>
        </EQ>
      </IF>
    </TargetAccess>
  </TargetAccessPolicy>
</X.509_PMI_RBAC_Policy>
