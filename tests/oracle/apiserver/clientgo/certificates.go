package main

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"time"
)

type identity struct {
	certificate *x509.Certificate
	key         crypto.Signer
}

type certificates struct {
	clientAuthority *x509.CertPool
	// servers are by the name of the server that shows each.
	servers map[string]tls.Certificate
}

// newCertificates writes NAME.crt and NAME.key into dir for each identity.
func newCertificates(dir string) certificates {
	issue := func(name string, key crypto.Signer, issuer *identity, edits ...func(*x509.Certificate)) identity {
		issued := newIdentity(name, key, issuer, edits)
		issued.write(dir, name)
		return issued
	}
	authority := issue("authority", onCurve(elliptic.P256()), nil)
	p521Authority := issue("p521-authority", onCurve(elliptic.P521()), nil)
	issue("stranger", onCurve(elliptic.P256()), nil)

	issue("client", onCurve(elliptic.P256()), &authority)
	issue("p521-client", onCurve(elliptic.P521()), &authority)
	issue("rsa-client", must(rsa.GenerateKey(rand.Reader, 2048)), &authority)
	issue("ed25519-client", ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)), &authority)
	newIdentity("v1-client", onCurve(elliptic.P256()), &authority, nil).asVersion1(authority).write(dir, "v1-client")

	expired := func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Minute) }
	forClients := func(c *x509.Certificate) { c.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth} }
	withSHA256 := func(c *x509.Certificate) { c.SignatureAlgorithm = x509.ECDSAWithSHA256 }
	result := certificates{clientAuthority: x509.NewCertPool(), servers: map[string]tls.Certificate{}}
	result.clientAuthority.AddCert(authority.certificate)
	for _, server := range []identity{
		issue("tls", onCurve(elliptic.P256()), &authority),
		issue("other", onCurve(elliptic.P256()), &authority),
		issue("p521", onCurve(elliptic.P521()), &p521Authority),
		issue("p521-sha256", onCurve(elliptic.P256()), &p521Authority, withSHA256),
		issue("self", onCurve(elliptic.P256()), nil),
		issue("self-expired", onCurve(elliptic.P256()), nil, expired),
		issue("self-for-clients", onCurve(elliptic.P256()), nil, forClients),
	} {
		name := server.certificate.Subject.CommonName
		result.servers[name] = tls.Certificate{Certificate: [][]byte{server.certificate.Raw}, PrivateKey: server.key}
	}
	return result
}

func onCurve(curve elliptic.Curve) crypto.Signer {
	return must(ecdsa.GenerateKey(curve, rand.Reader))
}

// newIdentity makes a self-signed authority if there is no issuer.
func newIdentity(name string, key crypto.Signer, issuer *identity, edits []func(*x509.Certificate)) identity {
	template := &x509.Certificate{
		SerialNumber:          big.NewInt(time.Now().UnixNano()),
		Subject:               pkix.Name{CommonName: name},
		NotBefore:             time.Now().Add(-time.Hour),
		NotAfter:              time.Now().Add(24 * time.Hour),
		IPAddresses:           []net.IP{net.IPv4(127, 0, 0, 1)},
		DNSNames:              []string{"cluster.test"},
		BasicConstraintsValid: true,
		IsCA:                  issuer == nil,
	}
	for _, edit := range edits {
		edit(template)
	}
	if issuer == nil {
		issuer = &identity{template, key}
	}
	der := must(x509.CreateCertificate(rand.Reader, template, issuer.certificate, key.Public(), issuer.key))
	return identity{must(x509.ParseCertificate(der)), key}
}

// asVersion1 signs the certificate again without its version and its extensions, which Go cannot
// be asked to leave out.
func (i identity) asVersion1(issuer identity) identity {
	var fields []asn1.RawValue
	must(asn1.Unmarshal(i.certificate.RawTBSCertificate, &fields))
	fields = fields[1 : len(fields)-1]
	body := must(asn1.Marshal(fields))
	digest := sha256.Sum256(body)
	signature := must(issuer.key.Sign(rand.Reader, digest[:], crypto.SHA256))
	algorithm := fields[1]
	der := must(asn1.Marshal(struct {
		Body, Algorithm asn1.RawValue
		Signature       asn1.BitString
	}{asn1.RawValue{FullBytes: body}, algorithm, asn1.BitString{Bytes: signature, BitLength: 8 * len(signature)}}))
	return identity{must(x509.ParseCertificate(der)), i.key}
}

// write also gives an elliptic key in OpenSSL's own format, as NAME.sec1.
func (i identity) write(dir, name string) {
	save := func(ending, label string, der []byte) {
		check(os.WriteFile(filepath.Join(dir, name+ending), pem.EncodeToMemory(&pem.Block{Type: label, Bytes: der}), 0o600))
	}
	save(".crt", "CERTIFICATE", i.certificate.Raw)
	save(".key", "PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(i.key)))
	if key, isElliptic := i.key.(*ecdsa.PrivateKey); isElliptic {
		save(".sec1", "EC PRIVATE KEY", must(x509.MarshalECPrivateKey(key)))
	}
}
