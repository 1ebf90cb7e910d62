<?xml version="1.0" encoding="UTF-8"?>
<!-- Licensed data sets at Example University: three downloads a day, across all its servers. -->
<X.509_PMI_RBAC_Policy OID="example-university-downloads" TimeZone="Europe/London"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:noNamespaceSchemaLocation="../schema/permis-policy.xsd">

  <SubjectPolicy>
    <SubjectDomainSpec ID="anyone"><Include LDAPDN=""/></SubjectDomainSpec>
  </SubjectPolicy>

  <RoleHierarchyPolicy>
    <RoleSpec Type="eduPersonAffiliation" OID="1.3.6.1.4.1.5923.1.1.1.1">
      <SupRole Value="faculty"><SubRole Value="member"/></SupRole>
      <SupRole Value="staff"><SubRole Value="member"/></SupRole>
      <SupRole Value="student"><SubRole Value="member"/></SupRole>
      <SupRole Value="member"/>
    </RoleSpec>
  </RoleHierarchyPolicy>

  <SOAPolicy>
    <SOASpec ID="university" URL="shib:example.ac.uk"/>
  </SOAPolicy>

  <RoleAssignmentPolicy>
    <RoleAssignment ID="our people">
      <SubjectDomain ID="anyone"/>
      <RoleList><Role Type="eduPersonAffiliation"/></RoleList>
      <SOA ID="university"/>
    </RoleAssignment>
  </RoleAssignmentPolicy>

  <TargetPolicy>
    <TargetDomainSpec ID="data sets"><Include URL="https://www.example.ac.uk/downloads"/></TargetDomainSpec>
  </TargetPolicy>

  <ActionPolicy>
    <Action ID="GET" Name="GET"/>
    <Action ID="HEAD" Name="HEAD"/>
  </ActionPolicy>

  <TargetAccessPolicy>
    <TargetAccess ID="members-download-three-a-day">
      <RoleList><Role Type="eduPersonAffiliation" Value="member"/></RoleList>
      <TargetList><Target><TargetDomain ID="data sets"/><AllowedAction ID="GET"/></Target></TargetList>
      <IF>
        <LT>
          <Environment Parameter="downloads[id(S),date(E)]" Type="Integer"/>
          <Constant Type="Integer" Value="3"/>
        </LT>
      </IF>
      <Obligations>
        <!-- "With" gives the download back if the origin fails, or has no such file. -->
        <Obligation ObligationId="urn:permis:obligation:add" FulfillOn="Permit" Chronicle="With">
          <AttributeAssignment AttributeId="downloads[id(S),date(E)]">1</AttributeAssignment>
        </Obligation>
        <Obligation ObligationId="urn:permis:obligation:response-header" FulfillOn="Permit">
          <AttributeAssignment AttributeId="X-Earlier-Downloads-Today">
            <Environment Parameter="downloads[id(S),date(E)]" Type="Integer"/>
          </AttributeAssignment>
        </Obligation>
      </Obligations>
    </TargetAccess>

    <TargetAccess ID="members-check-sizes-freely">
      <RoleList><Role Type="eduPersonAffiliation" Value="member"/></RoleList>
      <TargetList><Target><TargetDomain ID="data sets"/><AllowedAction ID="HEAD"/></Target></TargetList>
    </TargetAccess>
  </TargetAccessPolicy>
</X.509_PMI_RBAC_Policy>
