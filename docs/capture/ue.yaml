# The subscribers of n2.pcap share this K and OPc, which are those of TS 35.207 test set 1.
key: '465b5ce8b199b49faa5f0a2ee238a6bc'
op: 'cd63cb71954a9f4e48a5994e37a02baf'
opType: 'OPC'
