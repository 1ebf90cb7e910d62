import java.io.File;
import java.nio.file.Files;
import java.security.Security;
import java.util.Arrays;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.ASN1Primitive;
import org.bouncycastle.asn1.x509.*;
import org.bouncycastle.cert.*;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.operator.jcajce.JcaContentVerifierProviderBuilder;

/** Prints what BouncyCastle makes of the files that each folder holds, as folder.key=value. */
public class ReadIssued {
  public static void main(String[] folders) throws Exception {
    Security.addProvider(new BouncyCastleProvider());
    for (String folder : folders) report(folder);
  }

  static void report(String folder) throws Exception {
    var issuer = new X509CertificateHolder(read(folder, "issuer.der"));
    var holder = new X509CertificateHolder(read(folder, "holder.der"));
    var bytes = read(folder, "issued.ace");
    var issued = new X509AttributeCertificateHolder(bytes);
    var list = new X509CRLHolder(read(folder, "issuer.acrl"));
    var verifier = new JcaContentVerifierProviderBuilder().setProvider("BC").build(issuer);

    print(folder, "signature", issued.isSignatureValid(verifier));
    print(folder, "isDer", Arrays.equals(bytes, ASN1Primitive.fromByteArray(bytes).getEncoded("DER")));
    print(folder, "issuerMatches", issued.getIssuer().match(issuer));
    print(folder, "holderMatches", issued.getHolder().match(holder));
    print(folder, "permisRole", first(issued, "1.2.826.0.1.3344810.1.1.14"));
    print(folder, "role", RoleSyntax.getInstance(first(issued, "2.5.4.72")).getRoleNameAsString());
    print(folder, "group", IetfAttrSyntax.getInstance(first(issued, "1.3.6.1.5.5.7.10.4")).getValues()[0]);
    print(folder, "pathLength", BasicConstraints.getInstance(extension(issued, "2.5.29.41")).getPathLenConstraint());
    print(folder, "permitted", NameConstraints.getInstance(extension(issued, "2.5.29.42")).getPermittedSubtrees()[0].getBase().getName());
    print(folder, "target", TargetInformation.getInstance(extension(issued, "2.5.29.55")).getTargetsObjects()[0].getTargets()[0].getTargetName().getName());
    print(folder, "listSignature", list.isSignatureValid(verifier));
    print(folder, "revoked", list.getRevokedCertificate(issued.getSerialNumber()) != null);
  }

  static Object first(X509AttributeCertificateHolder issued, String oid) {
    return issued.getAttributes(new ASN1ObjectIdentifier(oid))[0].getAttributeValues()[0];
  }

  static Object extension(X509AttributeCertificateHolder issued, String oid) {
    return issued.getExtension(new ASN1ObjectIdentifier(oid)).getParsedValue();
  }

  static byte[] read(String folder, String name) throws Exception {
    return Files.readAllBytes(new File(folder, name).toPath());
  }

  static void print(String folder, String key, Object value) {
    System.out.println(folder + "." + key + "=" + value);
  }
}
